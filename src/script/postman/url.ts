// A URL as Postman keeps it: in parts, any of which may hold placeholders.
import { type Fields, fieldsOf, isFields, recordsOf, stringOf } from "../../json/fields.ts";

export interface UrlParts {
  readonly protocol?: string;
  readonly auth?: { readonly user?: string; readonly password?: string };
  readonly host?: readonly string[];
  readonly port?: string;
  readonly path?: readonly string[];
  readonly query: readonly Fields[];
  readonly hash?: string;
  /** The values of segments such as `:id`. */
  readonly variable: readonly Fields[];
}

const PLACEHOLDER = /\{\{[^{}]*\}\}/g;
const SHAPE =
  /^(?:([^?#]*?):\/\/+)?(?:([^/?#]*)@)?([^/?#]*?)(?::([^:\]/?#]*))?(?:\/([^?#]*))?(?:\?([^#]*))?(?:#(.*))?$/ds;

/** Of an object only the parts count, since its `raw` is what the address bar showed. */
export function urlParts(given: unknown): UrlParts {
  if (!isFields(given)) return parse(stringOf(given).trimStart());
  const { protocol, auth, host, port, path, query, hash, variable } = given;
  const pairs = isFields(query) && Object.entries(query).map(([key, value]) => ({ key, value }));
  const segments = typeof path === "string" && path !== "" && path.replace(/^\//, "").split("/");
  return {
    protocol: protocol ? stringOf(protocol).replace("://", "") : undefined,
    auth: isFields(auth) ? auth : undefined,
    host: host ? [host].flat().map(stringOf) : undefined,
    port: (port ?? "") === "" ? undefined : stringOf(port),
    path: Array.isArray(path)
      ? path.map((it) => stringOf(fieldsOf(it).value ?? it))
      : segments || undefined,
    query: typeof query === "string" ? parseQuery(query) : pairs || recordsOf(query),
    hash: typeof hash === "string" ? hash : undefined,
    variable: recordsOf(variable).map((it) => ({ ...it, key: it.key ?? it.id })),
  };
}

export function urlText(
  { protocol, auth, host, port, path, query, hash, variable }: UrlParts,
): string {
  const login = [auth?.user ?? "", ...auth?.password === undefined ? [] : [auth.password]];
  const segments = path?.map((segment) =>
    segment.replace(/^:([^.]+)/, (whole, key) => {
      const { value } = variable.findLast((it) => it.key === key) ?? {};
      return typeof value === "string" && value !== "" ? value : whole;
    })
  );
  const pairs = query.filter(({ disabled }) => disabled !== true).map(({ key, value }) =>
    escaped(key, /[&#=]/g) + (typeof value === "string" ? `=${escaped(value, /[&#]/g)}` : "")
  );
  return [
    protocol ? `${protocol}://` : "",
    auth ? `${login.join(":")}@` : "",
    host?.join(".") ?? "",
    port === undefined ? "" : `:${port}`,
    segments ? `/${segments.join("/")}` : "",
    pairs.length > 0 ? `?${pairs.join("&")}` : "",
    hash === undefined ? "" : `#${hash}`,
  ].join("");
}

export function parseQuery(text: string): Fields[] {
  return text.split("&").map((pair) => {
    const at = pair.indexOf("=");
    return at < 0
      ? { key: pair, value: null }
      : { key: pair.slice(0, at), value: pair.slice(at + 1) };
  });
}

function parse(given: string): UrlParts {
  const text = given.replace(/^[^?#]*/, (start) => start.replaceAll("\\", "/"));
  // A placeholder's name may hold a separator.
  const blanked = text.replace(PLACEHOLDER, (it) => "_".repeat(it.length));
  const [, protocol, login, host, port, path, query, hash] = SHAPE.exec(blanked)!.indices!
    .map((range) => range && text.slice(...range)) as (string | undefined)[];
  const [, user, password] = /^([^:]*)(?::(.*))?/s.exec(login ?? "")!;
  const keys = path?.split("/").flatMap((it) => /^:([^.]+)/.exec(it)?.[1] ?? []);
  return {
    protocol,
    auth: login === undefined ? undefined : { user, password },
    host: host ? host.split(/\.(?![^{]*\}\})/) : undefined,
    port,
    path: path?.split("/"),
    query: query === undefined ? [] : parseQuery(query),
    hash,
    variable: Array.from(new Set(keys), (key) => ({ key })),
  };
}

function escaped(text: unknown, characters: RegExp): string {
  if (typeof text !== "string") return "";
  return text.split(/(\{\{[^{}]*\}\})/)
    .map((part, at) => at % 2 ? part : part.replace(characters, encodeURIComponent)).join("");
}

/** Leaves only letters, digits and `-._~` as they are. */
export function strictlyEncoded(text: string): string {
  return encodeURIComponent(text.toWellFormed())
    .replace(/[!'()*]/g, (it) => `%${it.charCodeAt(0).toString(16).toUpperCase()}`);
}
