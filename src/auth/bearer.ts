import { inputError } from "../base/error.ts";
import type { Header } from "../http/request.ts";
import { fillHeader } from "../vars/fill-text.ts";
import { hasPending, resolve } from "../vars/resolve.ts";
import type { Secrets } from "../vars/secrets.ts";
import type { Template } from "../vars/template.ts";
import type { Variables } from "../vars/variables.ts";
import type { Credentials } from "./scheme.ts";

export function credentials(argument: Template, variables: Variables): Credentials {
  const pieces = resolve(argument, variables);
  const token = fillHeader(pieces, argument.span);
  if (hasPending(pieces)) return { headers: [["Authorization", `Bearer ${token}`]] };
  const isNull = pieces.some((piece) => typeof piece !== "string" && piece.json?.kind === "null");
  if (token === "" || isNull) {
    throw inputError(`the token is ${isNull ? "null" : "empty"}`, argument.span);
  }
  return { headers: [bearerAuthorization(token, variables.secrets)] };
}

export function bearerAuthorization(token: string, secrets: Secrets): Header {
  secrets.add(token);
  return ["Authorization", `Bearer ${token}`];
}
