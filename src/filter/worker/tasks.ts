/** The work that this thread has loaded, by name. */
export const TASKS: Map<string, (input: never) => unknown> = new Map();
