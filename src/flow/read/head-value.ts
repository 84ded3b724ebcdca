import { inputError } from "../../base/error.ts";
import { fromHeaderBytes, HEADER_NAME } from "../../http/request.ts";
import { type HttpResponse, responseHeader } from "../../http/response.ts";
import { fillText } from "../../vars/fill-text.ts";
import { hasPending, resolve } from "../../vars/resolve.ts";
import type { Variables } from "../../vars/variables.ts";
import type { Subject } from "../rules.ts";

/** The name of a header or a cookie, or "" for another subject. Undefined while it is pending. */
export function subjectName(subject: Subject, variables: Variables): string | undefined {
  if (!("name" in subject)) return "";
  const pieces = resolve(subject.name, variables);
  if (hasPending(pieces)) return undefined;
  const name = fillText(pieces);
  if (subject.kind === "cookie" || HEADER_NAME.test(name)) return name;
  throw inputError(`${JSON.stringify(name)} is not the name of a header`, subject.name.span);
}

/** The text of a subject that needs no body; undefined if the answer has none. */
export function headValue({ kind }: Subject, name: string, head: HttpResponse): string | undefined {
  if (kind === "header") return responseHeader(head, name);
  if (kind === "cookie") return cookieValue(head, name);
  return kind === "url" ? head.request.url.href : String(head.status);
}

function cookieValue(head: HttpResponse, name: string): string | undefined {
  const pairs = head.setCookies.map((line) => /^([^=;]*)=([^;]*)/.exec(line));
  const found = pairs.findLast((pair) => pair?.[1].trim() === name);
  return found ? fromHeaderBytes(found[2].trim()) : undefined;
}
