/** A test holds this equal to the version in deno.json. */
export const VERSION = "1.1.0";
