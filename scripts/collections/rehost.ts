// Points every address of a collection at one origin, so that no run leaves the machine.
import { isFields } from "../../src/json/fields.ts";
import { urlParts, urlText } from "../../src/script/postman/url.ts";

/** The name of a schema's dialect is never fetched. */
const ORIGIN =
  /(?<!\$schema["']?\s*:\s*["'])\bhttps?:\/\/((?:[^\s/"'`@]*@)?)(?:[\p{L}\p{N}.:[\]_-]|\{\{[^{}]*\}\})+/giu;
/** Before a bracket, a comma or a question mark, `user.org` is code. */
const BARE_HOST =
  /(?<![\w.@/-])(?:localhost|\d+(?:\.\d+){3}|(?:[a-z\d-]+\.)+(?:com|org|net|io))(?::\d+)?(?![\w.(,-]| \?)/g;

/** Wider than `ORIGIN`, so that it finds what that has missed. */
const ANY_HOST =
  /(?<!\$schema\\?["']?\s*:\s*\\?["'])\b(?:http|ws|grpc)s?:\/\/(?:[^\s/"'`@]*@)?([\p{L}\p{N}[][\p{L}\p{N}.:[\]_-]*)/giu;

export function rehostText(text: string, origin: string): string {
  const { host } = new URL(origin);
  return text.replace(ORIGIN, `http://$1${host}`).replace(BARE_HOST, host);
}

export function otherHosts(text: string, origin: string): string[] {
  const { host } = new URL(origin);
  return Array.from(text.matchAll(ANY_HOST), (it) => it[1]).filter((it) => it !== host);
}

/** For a Postman file. `bases` gets the names of the variables that open a URL, which must hold the origin. */
export function rehost(value: unknown, origin: string, bases: Set<string>, key = ""): unknown {
  if (key === "url" && value) {
    const parts = urlParts(value);
    const lead = /^\{\{([^{}]+)\}\}/.exec(parts.host?.join(".") ?? "")?.[1];
    if (lead && !parts.protocol) bases.add(lead);
    const moved = lead && !parts.protocol
      ? { ...parts, host: [`{{${lead}}}`], port: undefined }
      : { ...parts, protocol: "http", host: ["127", "0", "0", "1"], port: new URL(origin).port };
    const query = rehost(moved.query, origin, bases) as typeof moved.query;
    return typeof value === "string" ? urlText({ ...moved, query }) : { ...moved, query };
  }
  if (typeof value === "string") return rehostText(value, origin);
  if (Array.isArray(value)) return value.map((item) => rehost(item, origin, bases));
  if (!isFields(value)) return value;
  return Object.fromEntries(
    Object.entries(value).map(([name, member]) => [name, rehost(member, origin, bases, name)]),
  );
}
