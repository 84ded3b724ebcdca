/** Asks the main thread something, and blocks until it has answered. */
export type CallBack = (texts: readonly string[]) => string | undefined;

/** The work that this thread has loaded, by name. */
export const TASKS: Map<string, (input: never, callBack: CallBack) => unknown> = new Map();
