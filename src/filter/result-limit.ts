/** The most that a filter may give for one input. Well past it, V8 would abort the process. */
export const MOST_RESULT_BYTES = 256 * 1024 * 1024;

/** What each result counts for beside its text, since it is an object of its own. */
export const BYTES_PER_RESULT = 32;

export const TOO_MANY_RESULTS = "its results take more than the limit of 256 MiB";
