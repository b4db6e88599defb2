export type Log = (message: string) => void;

/** Logs what a callback threw. An exception that reached the host would restart the device. */
export function logUncaught(log: Log, error: unknown): void {
  log(`Uncaught ${error instanceof Error ? (error.stack ?? error.message) : String(error)}`);
}
