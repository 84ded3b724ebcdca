// The operations of a description, and which of them a request is for.
import { decodeComponent } from "../base/escapes.ts";
import { isFields } from "../json/fields.ts";
import type { Description, Part } from "./description.ts";

export const OPERATION_KEY = /^(?:get|put|post|delete|options|head|patch|trace|query)$/i;

export interface Operation {
  readonly method: string;
  /** Such as `GET /users/{id}`. */
  readonly name: string;
  readonly part: Part;
  /** The path item, whose parameters count too. */
  readonly item: Part;
}

export interface Match {
  readonly operation: Operation;
  /** The values of the path's parameters, as they were sent. */
  readonly values: ReadonlyMap<string, string>;
}

interface Route {
  readonly operation: Operation;
  readonly pattern: RegExp;
  readonly names: readonly string[];
  /** Of two that fit, the greater wins. */
  readonly rank: string;
}

const TEMPLATE = /\{([^{}]+)\}/g;
const MOST_BASES = 64;

export class Routes {
  readonly operations: Operation[] = [];
  /** The base paths of the servers, without a slash at the end. */
  readonly bases: Set<string> = new Set();
  readonly #routes: Route[] = [];
  readonly #basePatterns: RegExp[];

  constructor({ root, version }: Description) {
    const ofRoot = version === 2 ? [tidyBase(root.get("basePath").text)] : basesOf(root) ?? [""];
    for (const given of root.get("paths").members()) {
      if (given.key.startsWith("x-")) continue;
      const item = given.resolved();
      const own = new Map([...item.members(), ...given.members()].map((it) => [it.key, it]));
      const usual = [...own.values()].filter(({ key }) => OPERATION_KEY.test(key));
      for (const part of [...usual, ...item.get("additionalOperations").members()]) {
        if (!isFields(part.value)) throw part.broken("must be an object");
        const method = part.key.toUpperCase();
        const operation = { method, name: `${method} ${given.key}`, part: part.resolved(), item };
        this.operations.push(operation);
        // Some descriptions tell operations on one path apart with a fragment or a query.
        const path = given.key.replace(/[#?].*/s, "").replace(/^(?!\/)/, "/");
        for (const base of basesOf(operation.part) ?? basesOf(item) ?? ofRoot) {
          this.bases.add(base);
          this.#routes.push(routeOf(operation, base, path));
        }
      }
    }
    this.#routes.sort((a, b) => a.rank === b.rank ? 0 : a.rank < b.rank ? 1 : -1);
    this.#basePatterns = [...this.bases]
      .map((base) => new RegExp(`^${patternOf(base, () => "[^/]+")}(?:/|$)`));
  }

  match(method: string, url: URL): Match | undefined {
    const path = normalPath(url.pathname);
    for (const { operation, pattern, names } of this.#routes) {
      const found = operation.method === method && pattern.exec(path);
      if (found) return { operation, values: new Map(names.map((it, at) => [it, found[at + 1]])) };
    }
    return undefined;
  }

  /** The operations of every method at a URL's path. */
  at(url: URL): Operation[] {
    const path = normalPath(url.pathname);
    return this.#routes.filter(({ pattern }) => pattern.test(path)).map((it) => it.operation);
  }

  isUnderBase(url: URL): boolean {
    return this.#basePatterns.some((pattern) => pattern.test(normalPath(url.pathname)));
  }
}

function routeOf(operation: Operation, base: string, path: string): Route {
  const names: string[] = [];
  const own = patternOf(path, (name) => {
    // Amazon's API Gateway writes {name+} for a value that may hold slashes.
    names.push(name.replace(/\+$/, ""));
    return name.endsWith("+") || spansSegments(operation, name) ? "(.+)" : "([^/]+)";
  });
  const end = path === "/" && base ? "/?" : own;
  const pattern = new RegExp(`^${patternOf(base, () => "[^/]+")}${end}$`);
  // From the left, a fixed segment beats a template, and a template with more text beats a bare one.
  const rank = (base + path).split("/").map((segment) => {
    const fixed = segment.replace(TEMPLATE, "");
    return String.fromCharCode(fixed === segment ? 0xffff : fixed.length + 1);
  }).join("");
  return { operation, pattern, names, rank };
}

/** GitHub marks such parameters with an extension, and OpenAPI 3.2 with `allowReserved`. */
function spansSegments({ part, item }: Operation, name: string): boolean {
  try {
    return [part, item].flatMap((it) => it.get("parameters").items()).map((it) => it.resolved())
      .some((it) =>
        it.get("name").value === name && it.get("in").value === "path" &&
        (it.get("x-multi-segment").value === true || it.get("allowReserved").value === true)
      );
  } catch {
    // A broken parameter fails the requests that use it, and not the whole run.
    return false;
  }
}

function patternOf(template: string, group: (name: string) => string): string {
  return template.split(TEMPLATE)
    .map((text, at) => at % 2 === 0 ? RegExp.escape(normalPath(text)) : group(text)).join("");
}

/** Decodes all but the characters whose encoding means something in a path or a list. */
function normalPath(path: string): string {
  return path.replace(
    /(?:%[\da-f]{2})+/gi,
    (run) => decodeComponent(run).replace(/[%/,;]/g, encodeURIComponent),
  );
}

/** Undefined if it names no servers of its own. */
function basesOf(holder: Part): string[] | undefined {
  const servers = holder.get("servers").items();
  if (servers.length === 0) return undefined;
  return [...new Set(servers.flatMap(addressesOf).map(pathOfAddress))];
}

/** A variable with a list of values gives an address for each. Another stays, for any one segment. */
function addressesOf(server: Part): string[] {
  let addresses = [server.get("url").text];
  for (const variable of server.get("variables").members()) {
    const name = `{${variable.key}}`;
    const usual = variable.get("default").text;
    const listed = variable.get("enum").items().map(({ text }) => text);
    const values = listed.length > 0 ? listed : /^[^/:]+$/.test(usual) ? [name] : [usual];
    addresses = addresses
      .flatMap((it) => it.includes(name) ? values.map((value) => it.split(name).join(value)) : it)
      .slice(0, MOST_BASES);
  }
  return addresses;
}

function pathOfAddress(address: string): string {
  const origin = /^(?:[^/]*:)?\/\/[^/]*|^(?:[^/.]+(?:\.[^/]|:\d)|\{)[^/]*/;
  return tidyBase(address.replace(/[#?].*/s, "").replace(origin, ""));
}

function tidyBase(path: string): string {
  return path.replace(/^\.?\/?/, "/").replace(/\/+$/, "");
}
