// The `# @tag` lines that change how a request is sent. Any other tag is a comment.
import { type BarbError, inputError } from "../../base/error.ts";
import { textOf } from "../../base/source.ts";
import { parseDuration } from "../../base/units.ts";
import type { Hook } from "../../flow/hook.ts";
import type { Tag } from "./syntax/tree.ts";

/** Those that barb follows, each with a line of help. */
export const TAGS: ReadonlyMap<string, string> = new Map([
  ["name", "Names the request"],
  ["ref", "That request runs first"],
  ["timeout", "As --timeout, such as 30, 500 ms or 2 m"],
  ["no-redirect", "As --no-follow"],
  ["no-cookie-jar", "Cookies are neither sent nor kept"],
  ["no-auto-encoding", "A form is not percent-encoded"],
  ["disabled", "The request is skipped"],
]);

/** httpyac's, with what does their work here. */
const UNSUPPORTED = new Map<string, string | undefined>([
  ["import", "name both files on the command line"],
  ["loop", "--each runs a file once for each row"],
  ["sleep", "await sleep(MILLISECONDS) in a script waits"],
  ["ratelimit", "--rate sets the pace"],
  ["proxy", "pass --proxy"],
  ["noproxy", "set NO_PROXY"],
  ["norejectunauthorized", "pass --insecure"],
  ["noclientcert", "run this request without --cert"],
  ["jwt", undefined],
  ["injectvariables", "write <@ before the file's path"],
]);

export function unsupportedTag({ name, argument, span }: Tag): BarbError | undefined {
  const isConditional = name === "disabled" && argument.end > argument.start;
  if (!UNSUPPORTED.has(name) && !isConditional) return undefined;
  const written = /@[\w-]+/.exec(textOf(span))![0];
  const message = `barb cannot follow ${written}${isConditional ? " with a condition" : ""}`;
  return inputError(message, span, UNSUPPORTED.get(name));
}

/** `@no-auto-encoding`, if the request has it. */
export function encodingTag(tags: readonly Tag[]): Tag | undefined {
  return tags.find(({ name }) => name === "noautoencoding");
}

export function tagHook({ name, argument }: Tag): Hook | undefined {
  switch (name) {
    case "noredirect":
      return { templates: [], httpOptions: () => ({ noFollow: true }) };
    case "timeout": {
      const timeout = parseDuration(textOf(argument));
      if (timeout === undefined) {
        throw inputError(
          "expected a duration",
          argument,
          "write seconds, or such as 500 ms or 2 m",
        );
      }
      return { templates: [], httpOptions: () => ({ timeout }) };
    }
    case "nocookiejar":
      return { templates: [], afterFill: (request) => ({ ...request, skipsCookieJar: true }) };
    case "disabled":
      return { templates: [], skipReason: () => Promise.resolve("it is marked @disabled") };
  }
}
