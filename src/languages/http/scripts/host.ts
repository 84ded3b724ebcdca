// All that a script can ask of the world outside its sandbox. Only text passes either way.
import { createHash, createHmac } from "node:crypto";
import { jsonpath } from "json-p3";
import { dynamicNamed } from "../variables/dynamic.ts";
import type { Report, Store, Task } from "./task.ts";

export type Host = Readonly<Record<string, (...words: string[]) => string | void>>;

/** Of all that one script sets, logs and reports. */
const MOST_KEPT = 64 * 1024 * 1024;
const MOST_LOGS = 10_000;
const COST_OF_ENTRY = 256;

export class TooMuchKept extends Error {}

export function lineIn(stack: string): number | undefined {
  const line = /\bscript\.js:(\d+)/.exec(stack)?.[1];
  return line === undefined ? undefined : Number(line);
}

export function hostFor(input: NonNullable<Task["input"]>, report: Report, deadline: number): Host {
  const stores = input.variables as Record<Store, Map<string, string>>;
  let kept = 0;
  const keep = (...texts: string[]): void => {
    kept += texts.reduce((size, text) => size + text.length, COST_OF_ENTRY);
    if (kept > MOST_KEPT) throw new TooMuchKept("out of memory");
  };
  const clear = (name: string): void => {
    if (!report.globals.has(name)) keep(name);
    stores.global.delete(name);
    report.globals.set(name, undefined);
  };
  return {
    input: () => JSON.stringify({ request: input.request, response: input.response }),
    body: () => JSON.stringify(input.responseBody),
    get(store, name) {
      const value = stores[store as Store].get(name);
      if (value !== undefined) report.read.add(name);
      return value;
    },
    set(store, name, json) {
      if (!stores[store as Store].has(name) || json.length > COST_OF_ENTRY) keep(name, json);
      stores[store as Store].set(name, json);
      (store === "global" ? report.globals : report.own).set(name, json);
    },
    clear,
    clearAll: () => [...stores.global.keys()].forEach(clear),
    count: () => String(stores.global.size),
    header(name, value) {
      keep(name, value ?? "");
      report.headers.set(name, value);
    },
    readsRequest() {
      report.read.add("");
    },
    log(text) {
      if (report.logs.length > MOST_LOGS) return;
      keep(text);
      const isLast = report.logs.length === MOST_LOGS;
      report.logs.push(
        isLast ? `(a script may log ${MOST_LOGS} lines; the rest is left out)` : text,
      );
    },
    checked() {
      report.checks++;
    },
    failed(name, message, stack) {
      keep(name, message);
      report.failedTests.push({ name, message, line: lineIn(stack) });
    },
    make(name, ...words) {
      const dynamic = dynamicNamed(name)!;
      const value = dynamic.make(words);
      if (value === undefined) throw new Error(`expected such as ${dynamic.example}`);
      return value;
    },
    digest(algorithm, data, key) {
      const bytes = (hex: string): Uint8Array => Uint8Array.fromHex(hex);
      const hash = key === undefined ? createHash(algorithm) : createHmac(algorithm, bytes(key));
      return hash.update(bytes(data)).digest("hex");
    },
    toHex(form, text) {
      if (form === "text") return new TextEncoder().encode(text).toHex();
      if (form === "hex") return Uint8Array.fromHex(text).toHex();
      return Uint8Array.fromBase64(text.replaceAll("-", "+").replaceAll("_", "/")).toHex();
    },
    toBase64: (hex, form) =>
      Uint8Array.fromHex(hex).toBase64(form === "url" ? { alphabet: "base64url" } : {}),
    readQuery: (json) => JSON.stringify([...new URLSearchParams(JSON.parse(json))]),
    writeQuery: (json) => new URLSearchParams(JSON.parse(json)).toString(),
    btoa: (text) => btoa(text),
    // As JSON, since the bytes may hold a zero.
    atob: (text) => JSON.stringify(atob(text)),
    /** The places of the matches, so that their values need not cross. */
    locate(json, path) {
      const query = jsonpath.compile(path);
      const places = query.query(JSON.parse(json)).locations();
      return JSON.stringify({ places, isSingular: query.singularQuery() });
    },
    sleep(milliseconds) {
      const time = Math.min(Number(milliseconds) || 0, deadline - performance.now() + 1);
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, Math.max(0, time));
    },
  };
}
