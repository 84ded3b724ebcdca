import { fillHeader } from "../vars/fill-text.ts";
import { hasPending, resolve } from "../vars/resolve.ts";
import { isCredentialHeader } from "../vars/secrets.ts";
import type { Template } from "../vars/template.ts";
import type { Variables } from "../vars/variables.ts";
import type { Header } from "./request.ts";

/** A header as written, with placeholders in its value. */
export interface HeaderTemplate {
  /** The name, in the author's letter case. */
  readonly name: string;
  /** The value. */
  readonly value: Template;
}

export function buildHeader({ name, value }: HeaderTemplate, variables: Variables): Header {
  const pieces = resolve(value, variables);
  const text = fillHeader(pieces, value.span);
  // A credential is a secret also where no variable's name says so.
  if (isCredentialHeader(name) && !/^idempotency-key$/i.test(name) && !hasPending(pieces)) {
    variables.secrets.add(/^\S+ (\S+)$/.exec(text)?.[1] ?? text);
  }
  return [name, text];
}
