// One request of a collection, with what it inherits from its folders.
import { type Fields, fieldsOf, isFields, recordsOf, stringOf } from "../../json/fields.ts";
import type { Note } from "../../languages/barb/scripts/notes.ts";
import type { Project } from "../project.ts";
import {
  comments,
  header,
  headerSetBy,
  type ImportedRequest,
  isHeader,
  type Line,
} from "../request.ts";
import { withBehaviour } from "./behaviour.ts";
import { readBody } from "./body.ts";
import { pastedInBody } from "./pasting.ts";
import { readUrl } from "./url.ts";
import type { CollectionVariables } from "./variables.ts";

export interface ItemContext {
  readonly name: string;
  /** The lines of its login, and those of them that it has to say itself. */
  readonly login: readonly Line[];
  readonly ownLogin: readonly Line[];
  readonly behaviour: Fields;
  /** The lines of its scripts. */
  readonly before: readonly Line[];
  readonly after: readonly Line[];
}

/** Postman leaves their body out unless it is told not to. */
const WITHOUT_BODY = /^(?:GET|HEAD|COPY|PURGE|UNLOCK)$/;

export function isPruned(method: string, { disableBodyPruning }: Fields): boolean {
  return WITHOUT_BODY.test(method) && disableBodyPruning !== true;
}

/** The mode of a body that a script could not tell from what is sent, and its language. */
export function bodyNoteOf(request: Fields): Note | undefined {
  const { mode, raw, urlencoded, options } = fieldsOf(request.body);
  const isEnabled = ({ disabled }: Fields): boolean => disabled !== true;
  if (mode === "urlencoded" && !recordsOf(urlencoded).some(isEnabled)) {
    return { kind: "body", name: mode, text: "" };
  }
  const looksLikeForm = headersOf(request.header).filter(isEnabled).some(({ key, value }) =>
    /^content-type$/i.test(stringOf(key)) && /urlencoded/i.test(stringOf(value))
  );
  if (mode !== "raw" || (raw && !looksLikeForm)) return undefined;
  return { kind: "body", name: mode, text: stringOf(fieldsOf(fieldsOf(options).raw).language) };
}

export function requestIn({ request }: Fields): Fields {
  return isFields(request) ? request : { url: request };
}

export function readItem(
  item: Fields,
  method: string,
  context: ItemContext,
  variables: CollectionVariables,
  project: Project,
): ImportedRequest {
  const { behaviour, login, before, after } = context;
  const request = requestIn(item);
  const sets: Line[] = [];
  const textOf = (text: unknown, isDisabled = false): string =>
    variables.textOf(text, isDisabled ? [] : sets);
  const url = withoutParameters(readUrl(request.url, method, sets, variables, project), login);
  const replaced = login.flatMap(headerSetBy);
  const headers = headersOf(request.header)
    .map(({ key, value, disabled }) => {
      const line = header(textOf(key, disabled === true).trim(), textOf(value, disabled === true));
      const isDisabled = disabled === true || replaced.some((name) => isHeader(line, name));
      return { ...line, isDisabled };
    })
    .filter((line) => !isHeader(line, "content-length"));
  const given = isPruned(method, behaviour) ? {} : fieldsOf(request.body);
  const bodyOf = (text: unknown, type: string): string =>
    pastedInBody(textOf(text), type, variables, sets);
  const { lines, body } = readBody(given, headers, { project, textOf, bodyOf });
  return {
    name: context.name,
    heading: [...describe(item, request, context.name), ...before, ...sets.filter(isNotQuery)],
    method,
    url,
    lines: [
      ...sets.filter((line) => !isNotQuery(line)),
      ...context.ownLogin,
      ...withBehaviour(behaviour, headers, lines, project),
      ...after,
    ],
    body,
  };
}

/** A login's parameter replaces those of its name. */
function withoutParameters(url: string, login: readonly Line[]): string {
  const names = login.flatMap((line) => line.kind === "query" && !line.isDisabled ? line.name : []);
  const [, address, query] = /^([^?]*)\?(.*)$/s.exec(url) ?? [];
  if (names.length === 0 || query === undefined) return url;
  const kept = query.split("&").filter((pair) => !names.includes(pair.split("=")[0]));
  return kept.length > 0 ? `${address}?${kept.join("&")}` : address;
}

function isNotQuery({ kind }: Line): boolean {
  return kind !== "query";
}

/** Version 2.0 also allows all headers in one text. */
function headersOf(given: unknown): Fields[] {
  if (typeof given !== "string") return recordsOf(given).filter(({ key }) => stringOf(key) !== "");
  return Array.from(given.matchAll(/^(\/\/ ?)?([^:\n]{1,200}):(.*)$/gm), ([, off, key, value]) => {
    return { key, value, disabled: off !== undefined };
  });
}

/** The title, unless the name says it all, and the description. */
function describe(item: Fields, request: Fields, name: string): Line[] {
  const title = stringOf(item.name);
  const isSaid = title.trim().toLowerCase().replaceAll(" ", "-") === name;
  return [
    ...comments(isSaid ? "" : title),
    ...descriptionOf(request.description ?? item.description),
  ];
}

export function descriptionOf(description: unknown): Line[] {
  const text = stringOf(isFields(description) ? description.content : description);
  return comments(text.replace(/<\/?code>/g, "`"));
}
