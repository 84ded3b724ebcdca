import { toBytes } from "../../base/bytes.ts";
import { basename } from "../../base/paths.ts";
import { findFile } from "../../flow/fill/body-file.ts";
import { fillByType } from "../../flow/fill/body.ts";
import type { Content } from "../../flow/request-spec.ts";
import { boundaryOf, FORM_TYPE, typeOfFile } from "../../http/body/media-type.ts";
import type { BodyPart, FormField } from "../../http/request.ts";
import type { Scope } from "../../session/scope.ts";
import { escapePartName, refuseBoundary } from "../../vars/fill-multipart.ts";
import { fillComponent, fillHeader, fillText } from "../../vars/fill-text.ts";
import { resolve, withinLimit } from "../../vars/resolve.ts";
import type { Template } from "../../vars/template.ts";
import type { Variables } from "../../vars/variables.ts";
import type { FormLine } from "./syntax.ts";

/** The body that the `#@form` and `#@part` lines make. */
export function formContent(
  lines: readonly FormLine[],
  declaredType: string | undefined,
  variables: Variables,
  scope: Scope,
): Content {
  const declared = /^multipart\//i.test(declaredType ?? "") ? declaredType : undefined;
  if (declared || lines.some(({ file, isPart }) => file || isPart)) {
    return multipart(lines, declared ?? "multipart/form-data", variables, scope);
  }
  const encode = (template: Template): string => fillComponent(resolve(template, variables));
  const text = withinLimit(
    lines[0].value.span,
    () => lines.map(({ name, value }) => `${encode(name)}=${encode(value)}`).join("&"),
  );
  return { type: declaredType ?? FORM_TYPE, parts: [toBytes(text)] };
}

function multipart(
  lines: readonly FormLine[],
  type: string,
  variables: Variables,
  scope: Scope,
): Content {
  const given = boundaryOf(type);
  const boundary = given ?? `barb-${crypto.randomUUID()}`;
  const parts: BodyPart[] = [];
  const form = lines.map((line) => {
    const { field, content } = fillPart(line, boundary, variables, scope);
    parts.push(toBytes(`--${boundary}\r\n${headOf(field)}\r\n`), content, toBytes("\r\n"));
    return field;
  });
  parts.push(toBytes(`--${boundary}--\r\n`));
  return { type: given ? type : `${type}; boundary=${boundary}`, parts, form };
}

function fillPart(
  line: FormLine,
  boundary: string,
  variables: Variables,
  scope: Scope,
): { field: FormField; content: BodyPart } {
  const { file, value } = line;
  const name = fillText(resolve(line.name, variables));
  const writtenType = line.type ?? file?.type;
  const type = writtenType && fillHeader(resolve(writtenType, variables));
  if (file) {
    const { path, part } = findFile(value, variables, scope);
    const fileName = file.name ? fillText(resolve(file.name, variables)) : basename(path);
    const field = { name, path, fileName, type: type ?? typeOfFile(path), content: part };
    return { field, content: part };
  }
  const pieces = resolve(value, variables);
  refuseBoundary(pieces, boundary);
  const text = withinLimit(value.span, () => fillByType(pieces, type));
  return { field: type ? { name, text, type } : { name, text }, content: toBytes(text) };
}

function headOf(field: FormField): string {
  const fileName = "fileName" in field ? `; filename=${quoted(field.fileName)}` : "";
  const type = "type" in field ? `Content-Type: ${field.type}\r\n` : "";
  return `Content-Disposition: form-data; name=${quoted(field.name)}${fileName}\r\n${type}`;
}

export function quoted(name: string): string {
  return `"${escapePartName(name)}"`;
}
