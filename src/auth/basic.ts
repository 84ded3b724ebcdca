import { inputError } from "../base/error.ts";
import { basicAuthorization } from "../http/request.ts";
import { fillText } from "../vars/fill-text.ts";
import { hasPending, resolve } from "../vars/resolve.ts";
import type { Template } from "../vars/template.ts";
import type { Variables } from "../vars/variables.ts";
import type { Credentials } from "./scheme.ts";

export function credentials(argument: Template, variables: Variables): Credentials {
  const pieces = resolve(argument, variables);
  const login = fillText(pieces);
  if (hasPending(pieces)) return { headers: [["Authorization", `Basic ${login}`]] };
  if (!login.includes(":")) {
    variables.secrets.add(login);
    const hint = "for an empty password, end it with the colon";
    throw inputError("expected USER:PASSWORD", argument.span, hint);
  }
  return { headers: [basicAuthorization(login, variables.secrets)] };
}
