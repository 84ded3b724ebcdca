// What a script can require. Each is the text of a CommonJS module, compiled on first use.
import { Buffer } from "node:buffer";
import process from "node:process";
import { readSandboxFile } from "../files.ts";
import type { HostCalls } from "../protocol.ts";
import BUFFER from "./buffer.js" with { type: "text" };
import URL_MODULE from "./url.js" with { type: "text" };
import UUID from "./uuid.js" with { type: "text" };

const OWN: ReadonlyMap<string, string> = new Map([
  ["buffer", BUFFER],
  ["querystring", `module.exports = require("url")[Symbol.for("querystring")];`],
  ["url", URL_MODULE],
  ["uuid", UUID],
]);
const LIBRARIES = ["ajv", "chai", "crypto-js", "lodash", "moment", "sugar", "tv4"];

export function sourceOf(name: string): string | undefined {
  if (!LIBRARIES.includes(name)) return OWN.get(name);
  return new TextDecoder().decode(readSandboxFile(`${name}.txt`));
}

// An import would load these for every run.
const url = () => process.getBuiltinModule("node:url");
const querystring = () => process.getBuiltinModule("node:querystring");

type Encoding = Parameters<Buffer["toString"]>[0];

const URL_PARTS = "href origin protocol username password host hostname port pathname search hash";

/** The work that barb's own modules hand to the host. Arguments and results are JSON. */
const FUNCTIONS: Readonly<Record<string, (...given: never[]) => unknown>> = {
  encode: (text: string, encoding: Encoding) => Buffer.from(text, encoding).toString("latin1"),
  decode: (bytes: string, encoding: Encoding) => Buffer.from(bytes, "latin1").toString(encoding),
  parseUrl: (text: string, hasQuery: boolean, hasHost: boolean) =>
    url().parse(text, hasQuery, hasHost),
  formatUrl: (...given: [string]) => url().format(...given),
  resolveUrl: (from: string, to: string) => url().resolve(from, to),
  parseQuery: (...given: [string]) => querystring().parse(...given),
  formatQuery: (...given: []) => querystring().stringify(...given),
  urlParts(text: string, base: string | null, change: Record<string, string>) {
    const parsed = Object.assign(new URL(text, base ?? undefined), change);
    return Object.fromEntries(URL_PARTS.split(" ").map((part) => [part, parsed[part]]));
  },
};

export const MODULE_CALLS: HostCalls = Object.fromEntries(
  Object.entries(FUNCTIONS).map(([name, work]) => [
    name,
    (json: string) => JSON.stringify(work(...JSON.parse(json) as never[])),
  ]),
);
