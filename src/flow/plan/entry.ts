import { statOf } from "../../base/paths.ts";
import type { Source } from "../../base/source.ts";
import type { ReadRequests } from "../request-file.ts";

/** A file of requests on the command line. */
export interface Entry {
  readonly path: string;
  /** The one request of it that is meant. */
  readonly request?: string;
  /** It was not named itself, but found in a folder that was. */
  readonly isFromFolder?: boolean;
  /** Its text, where that is in no file. */
  readonly source?: Source;
  /** How to read that text, where not as its name says. */
  readonly read?: ReadRequests;
}

/** Splits `users.barb:read`. A file that really has such a name wins. */
export function splitReference(
  reference: string,
  locate: (path: string) => string = (path) => path,
): Pick<Entry, "path" | "request"> {
  const whole = locate(reference);
  if (!reference.includes(":") || statOf(whole)) return { path: whole };
  // A request's name may hold a colon too, so each is tried.
  for (const { index } of reference.matchAll(/(?<=.):(?=.)/g)) {
    const path = locate(reference.slice(0, index));
    if (statOf(path)?.isFile) return { path, request: reference.slice(index + 1) };
  }
  return { path: whole };
}
