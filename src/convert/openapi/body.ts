// An example body for an operation.
import { type Fields, fieldsOf, isFields, jsonOf, listOf, stringOf } from "../../json/fields.ts";
import type { Project } from "../project.ts";
import { comments, directive, header, type Line, unconverted } from "../request.ts";
import type { Description } from "./description.ts";
import { exampleOf, forRequest, givenExamples, xmlOf } from "./example.ts";
import { flatSchema, typeOf } from "./flat-schema.ts";
import { Fit, type Misfit } from "./misfit.ts";

const MISFIT = "This body does not fit its schema";
const PREFERRED = [
  /json/i,
  /x-www-form-urlencoded/i,
  /^multipart\/form-data/i,
  /xml|^text\//i,
  /^/,
];

export function readBody(
  requestBody: unknown,
  description: Description,
  project: Project,
): { lines: Line[]; body?: string } {
  const content = fieldsOf(description.resolve(requestBody).content);
  const offered =
    PREFERRED.flatMap((pattern) => Object.keys(content).filter((it) => pattern.test(it)))[0];
  if (offered === undefined) return { lines: [] };
  const media = fieldsOf(content[offered]);
  const schema = flatSchema(media.schema, description);
  const isBytes = isBinary(schema);
  const type = concreteType(offered, isBytes);
  const lines = [header("Content-Type", type)];
  const examples = givenExamples(media, description)
    .map((it) => forRequest(it, media.schema, new Fit(description)));
  const misfit = (example: unknown): Misfit => new Fit(description).misfit(example, media.schema);
  const given = examples.find((it) => !misfit(it)) ?? examples[0];
  if (/json/i.test(type) && !isBytes) {
    const example = given ?? (media.schema ? exampleOf(media.schema, description) : {});
    const isText = typeof example === "string" && typeOf(schema) !== "string" &&
      /^\s*[[{]/.test(example);
    if (isText) return { lines, body: example };
    return {
      lines: [...lines, ...misfitLines(misfit(example), project)],
      body: jsonOf(example, 2),
    };
  }
  if (/x-www-form-urlencoded|^multipart\//i.test(type)) {
    const example = { ...fieldsOf(exampleOf(media.schema, description)), ...fieldsOf(given) };
    const form = { schema, example, isMultipart: /^multipart/i.test(type) };
    return { lines: [...lines, ...formLines(form, description, project)] };
  }
  if (isBytes || !/xml|^text\//i.test(type)) {
    return { lines: [...lines, directive("body", project.fileToSupply("body", ""))] };
  }
  if (typeof given === "string") return { lines, body: given };
  const made = exampleOf(media.schema, description);
  const example = /xml/i.test(type) ? xmlOf(made, media.schema, description) : made;
  if (example === undefined) lines.push(unconverted("body: its schema gives no example"));
  return { lines, body: stringOf(example) };
}

/** Not marked as unconverted: it is often the schema that is wrong, and the server that is right. */
function misfitLines(misfit: Misfit, project: Project): Line[] {
  if (misfit === undefined) return [];
  project.notes.add(`Check the bodies under the comment "${MISFIT}".`);
  return comments(`${MISFIT}: ${misfit.slice(0, 200)}`);
}

function concreteType(type: string, isBytes: boolean): string {
  if (!type.includes("*")) return type;
  if (isBytes || /^(?:image|audio|video)\//.test(type)) return "application/octet-stream";
  return type.startsWith("text/") ? "text/plain" : "application/json";
}

function isBinary({ format, type, contentMediaType, contentEncoding }: Fields): boolean {
  return format === "binary" || type === "file" || (!!contentMediaType && !contentEncoding);
}

function formLines(
  { schema, example, isMultipart }: { schema: Fields; example: Fields; isMultipart: boolean },
  description: Description,
  project: Project,
): Line[] {
  const required = listOf(schema.required);
  const properties = fieldsOf(schema.properties);
  return Object.entries(example).flatMap(([name, value], index): Line[] => {
    // A form of no fields would be no body.
    const isDisabled = required.length > 0 ? !required.includes(name) : index > 0;
    const property = flatSchema(properties[name], description);
    if (isMultipart && (isBinary(property) || isBinary(flatSchema(property.items, description)))) {
      return [{ kind: "file", name, value: project.fileToSupply(name, ""), isDisabled }];
    }
    return [value].flat().map((item): Line =>
      isMultipart && isFields(item)
        ? { kind: "part", name, value: `${jsonOf(item)};type=application/json`, isDisabled }
        : { kind: "form", name, value: stringOf(item), isDisabled }
    );
  });
}
