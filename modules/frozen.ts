/**
 * Freezes a table and all that it holds. Every module-level object goes through this: the linker keeps a frozen
 * object in flash for nothing, and warns about any other.
 */
export function frozen<T>(value: T): T {
  if (typeof value !== "object" || value === null || Object.isFrozen(value)) return value;
  Object.freeze(value);
  for (const child of value instanceof Map ? value.values() : Object.values(value)) frozen(child);
  return value;
}
