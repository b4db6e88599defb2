export const table = { rows: 1 };
