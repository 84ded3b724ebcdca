import { inputError } from "../../base/error.ts";
import { DURATION_HINT, parseDuration } from "../../base/units.ts";
import { fillText } from "../../vars/fill-text.ts";
import { hasPending, resolve } from "../../vars/resolve.ts";
import type { Template } from "../../vars/template.ts";
import type { Variables } from "../../vars/variables.ts";

/** In seconds; undefined while it waits for a capture. */
export function fillDuration(template: Template, variables: Variables): number | undefined {
  const pieces = resolve(template, variables);
  if (hasPending(pieces)) return undefined;
  const seconds = parseDuration(fillText(pieces));
  if (seconds === undefined) throw inputError("expected a duration", template.span, DURATION_HINT);
  return seconds;
}
