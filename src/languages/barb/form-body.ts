import { toBytes } from "../../base/bytes.ts";
import { basename } from "../../base/paths.ts";
import { findFile } from "../../flow/fill/body-file.ts";
import { fillByType } from "../../flow/fill/body.ts";
import { multipartBody } from "../../flow/fill/multipart.ts";
import type { Content } from "../../flow/request-spec.ts";
import { boundaryOf, FORM_TYPE, typeOfFile } from "../../http/body/media-type.ts";
import type { FormField } from "../../http/request.ts";
import type { Scope } from "../../session/scope.ts";
import { refuseBoundary } from "../../vars/fill-multipart.ts";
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
  const form = lines.map((line) => fillPart(line, boundary, variables, scope));
  const parts = multipartBody(form, boundary);
  return { type: given ? type : `${type}; boundary=${boundary}`, parts, form };
}

function fillPart(
  line: FormLine,
  boundary: string,
  variables: Variables,
  scope: Scope,
): FormField {
  const { file, value } = line;
  const name = fillText(resolve(line.name, variables));
  const writtenType = line.type ?? file?.type;
  const type = writtenType && fillHeader(resolve(writtenType, variables));
  if (file) {
    const { path, part } = findFile(value, variables, scope);
    const fileName = file.name ? fillText(resolve(file.name, variables)) : basename(path);
    return { name, path, fileName, type: type ?? typeOfFile(path), content: part };
  }
  const pieces = resolve(value, variables);
  refuseBoundary(pieces, boundary);
  const text = withinLimit(value.span, () => fillByType(pieces, type));
  return type ? { name, text, type } : { name, text };
}
