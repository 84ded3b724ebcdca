import { type Scenario, scenario } from "../support/scenario.ts";
import type { Result, Running } from "../support/process.ts";
import { SERVER } from "./certificates.ts";
import { type RawHandler, type RawOptions, type RawServer, serveRaw } from "./raw-server.ts";

/** Servers and runs that go by one kind of connection. */
export interface Route {
  name: string;
  serve(handler: RawHandler, options?: RawOptions): Promise<RawServer>;
  /** Starts barb with `-b`. */
  start(args: string): Running;
  barb(args: string): Promise<Result>;
}

/** Back-off waits too short to slow the suite. */
export const QUICKLY = "--http-base-delay 1ms";

/** Runs a test over TCP and over TLS, where `--insecure` takes the longer way, by node:tls. */
export function onBoth(
  title: string,
  body: (t: Scenario, via: Route) => unknown,
  settings: { ignore?: boolean } = {},
) {
  for (const name of ["http", "https"]) {
    const tls = name === "http" ? undefined : { cert: SERVER.cert, key: SERVER.key };
    scenario(`${title} (${name})`, (t) => {
      const start = (args: string) => t.start(`-b ${args}${tls ? " --insecure" : ""}`);
      return body(t, {
        name,
        serve: (handler, options) => serveRaw(t, handler, { tls, ...options }),
        start,
        barb: (args) => start(args).result,
      });
    }, settings);
  }
}

/** Writes NAME.barb for each entry, and gives the names for a command line. */
export function writeRequests(t: Scenario, requests: Record<string, string>) {
  const files = Object.entries(requests).map(([name, text]) => [`${name}.barb`, `${text}\n`]);
  t.write(Object.fromEntries(files));
  return files.map(([name]) => name).join(" ");
}

/** A GET for each path, in files named by their order. */
export function writeGets(t: Scenario, ...paths: string[]) {
  return writeRequests(t, Object.fromEntries(paths.map((it, at) => [at, `#GET^{BASE}${it}`])));
}
