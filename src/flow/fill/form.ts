import type { BodyPart, FormField } from "../../http/request.ts";
import { toBytes } from "../../base/bytes.ts";
import { basename } from "../../base/paths.ts";
import { encodeComponent, fillForm, fillHeader, fillText } from "../../vars/fill-text.ts";
import { resolve } from "../../vars/resolve.ts";
import type { Template } from "../../vars/template.ts";
import type { Variables } from "../../vars/variables.ts";
import { type Content, FORM_TYPE } from "./body.ts";
import { findFile, typeOfFile } from "./body-file.ts";
import type { FormLine } from "../../languages/barb/syntax.ts";

/** The body that the `#@form` lines make. */
export function formContent(
  lines: readonly FormLine[],
  declaredType: string | undefined,
  variables: Variables,
): Content {
  const declared = /^multipart\//i.test(declaredType ?? "") ? declaredType : undefined;
  if (declared || lines.some(({ file }) => file)) {
    return multipart(lines, declared ?? "multipart/form-data", variables);
  }
  const encode = (template: Template): string =>
    fillForm(
      resolve(template, variables)
        .map((piece) => typeof piece === "string" ? encodeComponent(piece) : piece),
    );
  const text = lines.map(({ name, value }) => `${encode(name)}=${encode(value)}`).join("&");
  return { type: declaredType ?? FORM_TYPE, parts: [toBytes(text)] };
}

function multipart(lines: readonly FormLine[], type: string, variables: Variables): Content {
  const given = /boundary="?([^";]+)/i.exec(type)?.[1];
  const boundary = given ?? `barb-${crypto.randomUUID()}`;
  const text = (template: Template): string => fillText(resolve(template, variables));
  const parts: BodyPart[] = [];
  const form = lines.map(({ file, value, ...line }): FormField => {
    const name = text(line.name);
    const lead = `--${boundary}\r\nContent-Disposition: form-data; name=${quoted(name)}`;
    if (!file) {
      parts.push(toBytes(`${lead}\r\n\r\n${text(value)}\r\n`));
      return { name, text: text(value) };
    }
    const { path, part } = findFile(value, variables);
    const fileName = file.name ? text(file.name) : basename(path);
    const type = file.type ? fillHeader(resolve(file.type, variables)) : typeOfFile(path);
    const head = `${lead}; filename=${quoted(fileName)}\r\nContent-Type: ${type}\r\n\r\n`;
    parts.push(toBytes(head), part, toBytes("\r\n"));
    return { name, path, fileName, type };
  });
  parts.push(toBytes(`--${boundary}--\r\n`));
  return { type: given ? type : `${type}; boundary=${boundary}`, parts, form };
}

/** Quotes a name as browsers do. */
export function quoted(name: string): string {
  return `"${name.replace(/["\r\n]/g, encodeComponent)}"`;
}
