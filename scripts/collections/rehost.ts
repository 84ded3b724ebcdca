// Points every address of a Postman file at one origin, so that no run leaves the machine.
import { isFields } from "../../src/json/fields.ts";
import { urlParts, urlText } from "../../src/script/postman/url.ts";

/** The name of a schema's dialect is never fetched. */
const ORIGIN =
  /(?<!\$schema["']?\s*:\s*["'])\bhttps?:\/\/((?:[^\s/"'`@]*@)?)(?:[\p{L}\p{N}.:[\]_-]|\{\{[^{}]*\}\})+/giu;
const BARE_HOST =
  /(?<![\w.@/-])(?:localhost|\d+(?:\.\d+){3}|(?:[a-z\d-]+\.)+(?:com|org|net|io))(?::\d+)?(?![\w.(-])/g;

/** `bases` gets the names of the variables that open a URL, which must hold the origin. */
export function rehost(value: unknown, origin: string, bases: Set<string>, key = ""): unknown {
  const { host } = new URL(origin);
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
  if (typeof value === "string") {
    return value.replace(ORIGIN, `http://$1${host}`).replace(BARE_HOST, host);
  }
  if (Array.isArray(value)) return value.map((item) => rehost(item, origin, bases));
  if (!isFields(value)) return value;
  return Object.fromEntries(
    Object.entries(value).map(([name, member]) => [name, rehost(member, origin, bases, name)]),
  );
}
