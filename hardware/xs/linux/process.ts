// The binding of p1-main.c.

/** An argument of the command line, from 0, without the program's name. */
export const argument: (index: number) => string | undefined = native("p1_process_argument");
/** Writes a line to standard output. */
export const print: (line: string) => void = native("p1_process_print");
/** Writes a line to standard error. */
export const log: (line: string) => void = native("p1_process_log");
export const exit: (status: number) => never = native("p1_process_exit");
/** Runs the program anew in this process, with one more argument. */
export const restart: (argument: string) => never = native("p1_process_restart");
export const random: (length: number) => ArrayBuffer = native("p1_process_random");
/** The IPv4 address of a host name or address. It blocks, so it is for the start only. */
export const resolve: (host: string) => string | undefined = native("p1_process_resolve");
/** The bytes of heap in use, garbage included unless `collect`, with a slot counted as the 16 bytes of a device. */
export const heapBytes: (collect: boolean) => number = native("p1_process_heap_bytes");
/** The property names that scripts have made since the start. */
export const keyCount: () => number = native("p1_process_key_count");
