// Writes Postman collections, and serves what they ask for.
import { echo } from "../../../scripts/collections/echo.ts";
import type { Scenario } from "../../support/scenario.ts";

type Fields = Record<string, unknown>;

export const pairs = (values: Fields) =>
  Object.entries(values).map(([key, value]) => ({ key, value }));

export const login = (type: string, settings: Fields = {}) => ({ type, [type]: pairs(settings) });

function events({ before, after }: Fields) {
  return Object.entries({ prerequest: before, test: after }).filter(([, code]) => code)
    .map(([listen, code]) => ({ listen, script: { exec: String(code).split("\n") } }));
}

/** `line` is such as `POST /users`. `before` and `after` are its scripts. */
export function item(
  name: string,
  line: string,
  { before, after, behaviour, ...rest }: Fields = {},
) {
  const [, method, path] = /^(\S+) (.*)/s.exec(line)!;
  const request = { method, url: `{{base}}${path}`, ...rest };
  return { name, event: events({ before, after }), request, protocolProfileBehavior: behaviour };
}

export function folder(name: string, items: unknown[], { before, after, ...rest }: Fields = {}) {
  return { name, item: items, event: events({ before, after }), ...rest };
}

export function collection(
  base: string,
  items: unknown[],
  { variable = [], ...rest }: Fields = {},
) {
  const schema = "https://schema.getpostman.com/json/collection/v2.1.0/collection.json";
  const { name, ...root } = folder("Shop", items, rest);
  const variables = [...pairs({ base }), ...variable as unknown[]];
  return JSON.stringify({ info: { name, schema }, ...root, variable: variables }, null, 2);
}

export function serveEcho(t: Scenario) {
  return t.serve((request) => echo(request, request.url.origin));
}

/** A script with one test for each statement, named by it. */
export function each(...statements: string[]) {
  return statements.map((code) => `pm.test(${JSON.stringify(code)}, function () { ${code} });`)
    .join("\n");
}
