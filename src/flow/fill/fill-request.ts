import { buildHeader } from "../../http/header-template.ts";
import {
  basicAuthorization,
  type Header,
  headerOf,
  type HttpRequest,
  parseUrl,
  withoutHeaders,
} from "../../http/request.ts";
import { inputError } from "../../base/error.ts";
import { fillText } from "../../vars/fill-text.ts";
import { fillUrl } from "../../vars/fill-url.ts";
import { hasPending, resolve } from "../../vars/resolve.ts";
import type { Template } from "../../vars/template.ts";
import type { Variables } from "../../vars/variables.ts";
import { type Content, textContent } from "./body.ts";
import { fileContent } from "./body-file.ts";
import { formContent } from "./form.ts";
import { leavesBodyOut } from "../plan/step.ts";
import type { BarbFile } from "../../languages/barb/syntax.ts";

export interface BuiltRequest extends HttpRequest {
  /** The URL with placeholders for the captures still to come; `url` is then only a stand-in. */
  readonly pendingUrl?: string;
}

const STAND_IN = "http://pending.invalid/";

export function buildRequest(file: BarbFile, variables: Variables): BuiltRequest {
  const pieces = resolve(file.url, variables);
  const text = fillUrl(pieces);
  const pendingUrl = hasPending(pieces) ? text : undefined;
  const url = pendingUrl === undefined ? parseUrl(text, file.url.span) : new URL(STAND_IN);
  let headers = file.headers.map((header) => buildHeader(header, variables));
  if (file.auth) headers.push(authorization(file.auth, variables));
  const declaredType = headerOf(headers, "content-type");
  const content = contentOf(file, declaredType, variables);
  if (content && content.type !== declaredType) {
    headers = [...withoutHeaders(headers, /^content-type$/i), ["Content-Type", content.type]];
  }
  const { method } = file;
  const { secrets } = variables;
  return { method, url, headers, body: content?.parts, form: content?.form, secrets, pendingUrl };
}

function contentOf(
  file: BarbFile,
  declaredType: string | undefined,
  variables: Variables,
): Content | undefined {
  if (file.form.length > 0) return formContent(file.form, declaredType, variables);
  if (file.bodyDirective?.parts.length) {
    return fileContent(file.bodyDirective, declaredType, variables);
  }
  return file.body && !leavesBodyOut(file)
    ? textContent(file.body, declaredType, variables)
    : undefined;
}

function authorization(template: Template, variables: Variables): Header {
  const pieces = resolve(template, variables);
  const login = fillText(pieces);
  if (hasPending(pieces)) return ["Authorization", `Basic ${login}`];
  if (!login.includes(":")) {
    variables.secrets.add(login);
    const hint = "for an empty password, end it with the colon";
    throw inputError("expected USER:PASSWORD", template.span, hint);
  }
  return basicAuthorization(login, variables.secrets);
}
