// What a script can require. Each is the text of a CommonJS module, compiled on first use.
import AJV from "ajv/dist/ajv.min.js" with { type: "text" };
import CHAI from "chai/chai.js" with { type: "text" };
import CRYPTO_JS from "crypto-js/crypto-js.js" with { type: "text" };
import LODASH from "lodash/lodash.min.js" with { type: "text" };
import MOMENT from "moment/min/moment.min.js" with { type: "text" };
import SUGAR from "sugar/release/sugar-full.development.js" with { type: "text" };
import TV4 from "tv4/tv4.js" with { type: "text" };
import { Buffer } from "node:buffer";
import * as querystring from "node:querystring";
import * as url from "node:url";
import type { HostCalls } from "../protocol.ts";
import BUFFER from "./buffer.js" with { type: "text" };
import URL_MODULE from "./url.js" with { type: "text" };
import UUID from "./uuid.js" with { type: "text" };

export const MODULES: ReadonlyMap<string, string> = new Map([
  ["ajv", AJV],
  ["buffer", BUFFER],
  ["chai", CHAI],
  ["crypto-js", CRYPTO_JS],
  ["lodash", LODASH],
  ["moment", MOMENT],
  ["querystring", `module.exports = require("url")[Symbol.for("querystring")];`],
  ["sugar", `const global = globalThis;${SUGAR}`],
  ["tv4", TV4],
  ["url", URL_MODULE],
  ["uuid", UUID],
]);

type Encoding = Parameters<Buffer["toString"]>[0];

const URL_PARTS = "href origin protocol username password host hostname port pathname search hash";

/** The work that barb's own modules hand to the host. Arguments and results are JSON. */
const FUNCTIONS: Readonly<Record<string, (...given: never[]) => unknown>> = {
  encode: (text: string, encoding: Encoding) => Buffer.from(text, encoding).toString("latin1"),
  decode: (bytes: string, encoding: Encoding) => Buffer.from(bytes, "latin1").toString(encoding),
  parseUrl: (text: string, hasQuery: boolean, hasHost: boolean) =>
    url.parse(text, hasQuery, hasHost),
  formatUrl: url.format,
  resolveUrl: url.resolve,
  parseQuery: querystring.parse,
  formatQuery: querystring.stringify,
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
