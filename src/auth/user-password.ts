import { inputError } from "../base/error.ts";
import { fillText } from "../vars/fill-text.ts";
import { hasPending, resolve } from "../vars/resolve.ts";
import type { Template } from "../vars/template.ts";
import type { Variables } from "../vars/variables.ts";

/** Fills `USER:PASSWORD`. While a capture is pending, the text has its placeholder. */
export function fillUserPassword(
  argument: Template,
  variables: Variables,
): { login: string; isPending: boolean } {
  const pieces = resolve(argument, variables);
  const login = fillText(pieces);
  const isPending = hasPending(pieces);
  if (!isPending && !login.includes(":")) {
    variables.secrets.add(login);
    const hint = "for an empty password, end it with the colon";
    throw inputError("expected USER:PASSWORD", argument.span, hint);
  }
  return { login, isPending };
}
