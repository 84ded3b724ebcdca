// A request's URL, which Postman gives as text or in parts.
import { type Fields, fieldsOf, listOf, recordsOf, stringOf } from "../../json/fields.ts";
import { encoded, filledPath } from "../../languages/bruno/draft.ts";
import {
  hasVariable,
  mapParts,
  markWithDefault,
  percentEncoded,
  variableMark,
} from "../marked-text.ts";
import { identifier } from "../names.ts";
import type { Project } from "../project.ts";
import type { Line } from "../request.ts";
import { isSecretField } from "../write/secret-names.ts";
import { pastedInUrl } from "./pasting.ts";
import type { CollectionVariables } from "./variables.ts";

/** `lines` gets what has to be set for the URL, and its disabled parameters. */
export function readUrl(
  given: unknown,
  method: string,
  lines: Line[],
  variables: CollectionVariables,
  project: Project,
): string {
  const parts = fieldsOf(given);
  const whole =
    (parts.host ? joined(parts) : stringOf(typeof given === "string" ? given : parts.raw)).trim();
  if (whole === "") return "";
  const [, address, query = ""] = (parts.isEncoded ? /^([^?]*)(.*)/s : /^([^?#]*)(\?[^#]*)?/)
    .exec(whole)!;
  const lead = /^\{\{([^{}]+)\}\}/.exec(address)?.[1];
  const isBare = !address.includes("://") && (lead === undefined || variables.lacksScheme(lead));
  const written = variables.textOf(isBare ? `http://${address}` : address, lines);
  const entries = recordsOf(parts.variable);
  const isBruno = variables.dialect === "bruno";
  const valueOf = (segment: string, key: string): string => {
    const entry = entries.find((it) => (it.key ?? it.id) === key);
    const isText = isBruno ? !entry || entry.disabled : !entry && !/^[A-Za-z_]\w*$/.test(key);
    return isText ? segment : pathValue(key, variables.textOf(entry?.value, lines), project);
  };
  const path = !isBruno
    ? written.replace(/(?<=\/):([^/.\udc00]+)/gu, valueOf)
    : written.replace(/(?<![:/])\/.*/s, (it) => entries.length > 0 ? filledPath(it, valueOf) : it);
  const text = allowingBlanks(path, method, variables) + variables.textOf(query, lines);
  const url = parts.isEncoded ? encodedAround(text) : pastedInUrl(text, variables);
  for (const { key, value, disabled } of recordsOf(parts.query)) {
    if (disabled !== true || !key) continue;
    const [name, text] = [key, value].map((it) => variables.textOf(it, []));
    lines.push({ kind: "query", name, value: text, isDisabled: true });
  }
  return url;
}

/** Bruno's setting `encodeUrl`, for the text around the variables. */
function encodedAround(url: string): string {
  const marks: string[] = [];
  const word = crypto.randomUUID();
  const text = mapParts(url, (it) => it, (name) => `${word}${marks.push(variableMark(name)) - 1}_`);
  const lead = /^[^/?]*\/\//.test(text) ? "" : "//";
  return encoded(lead + text).slice(lead.length)
    .replace(new RegExp(`${word}(\\d+)_`, "g"), (_, index) => marks[index]);
}

/**
 * barb refuses an empty value in a path. That stays so where it would turn a write to one record into
 * a write to all, or where a script has yet to give the value.
 */
function allowingBlanks(path: string, method: string, variables: CollectionVariables): string {
  return path.replace(/(?<!^)\udc00(\w+)\udc01/gu, (mark, name: string, at: number) => {
    const { isBlank, isSet } = variables.blankness(name);
    const rest = path.slice(at + mark.length);
    const isSegment = path[at - 1] === "/" && /^(?:\/|$)/.test(rest);
    const isRisky = isSegment && (isSet || (/^\/?$/.test(rest) && !/^(?:GET|HEAD)$/.test(method)));
    return isBlank && !isRisky ? variableMark(`${name}:-`) : mark;
  });
}

/** The parts count, since `raw` is only what the address bar showed. */
function joined({ protocol, auth, host, port, path, query }: Fields): string {
  const { user, password } = fieldsOf(auth);
  const segments = Array.isArray(path)
    ? path.map((it) => stringOf(fieldsOf(it).value ?? it))
    : [stringOf(path).replace(/^\//, "")].filter(Boolean);
  const escaped = (text: unknown): string => stringOf(text).replace(/[&#]/g, percentEncoded);
  const pairs = recordsOf(query).filter(({ disabled }) => disabled !== true).map(({ key, value }) =>
    escaped(key).replaceAll("=", "%3D") + ((value ?? null) === null ? "" : `=${escaped(value)}`)
  );
  return [
    protocol ? `${stringOf(protocol)}://` : "",
    user ? `${[user, ...password ? [password] : []].map(stringOf).join(":")}@` : "",
    Array.isArray(host) ? listOf(host).map(stringOf).join(".") : stringOf(host),
    port ? `:${stringOf(port)}` : "",
    ...segments.map((segment) => `/${segment.replace(/[?#]/g, percentEncoded)}`),
    pairs.length > 0 ? `?${pairs.join("&")}` : "",
  ].join("");
}

/** A path variable stays one, with its value as the default. */
function pathValue(key: string, value: string, { variables }: Project): string {
  const name = variables.nameFor(`path ${key}`, identifier(key));
  if (value === "") {
    variables.values.set(name, undefined);
    return variableMark(name);
  }
  if (isSecretField(key) && !hasVariable(value)) return variables.storeSecret(key, value);
  return markWithDefault(name, value) ??
    mapParts(value, (it) => it.replace(/[?#]/g, percentEncoded));
}
