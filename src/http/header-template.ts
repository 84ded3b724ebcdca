import { fillHeader, refuseExtraCookie } from "../vars/fill-text.ts";
import { hasPending, resolve } from "../vars/resolve.ts";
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
  if (name.toLowerCase() === "cookie") refuseExtraCookie(pieces);
  const text = fillHeader(pieces, value.span);
  if (!hasPending(pieces)) variables.secrets.noticeHeader(name, text);
  return [name, text];
}
