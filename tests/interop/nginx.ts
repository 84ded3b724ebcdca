/** Keeps nginx out of the system's folders. */
export const TEMPORARY_PATHS = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
  .map((kind) => `${kind}_temp_path temporary;`).join(" ");
