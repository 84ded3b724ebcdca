import { dirname } from "node:path";
import type { ProcessOptions } from "./process.ts";
import type { Scenario } from "./scenario.ts";

let cache: string | undefined;

/** Runs the Deno that runs the tests, with the packages that it has already fetched. */
export function deno(t: Scenario, args: string[], options: ProcessOptions = {}) {
  const info = () => new Deno.Command(Deno.execPath(), { args: ["info", "--json"] }).outputSync();
  cache ??= JSON.parse(new TextDecoder().decode(info().stdout)).denoDir;
  const registry = Object.entries(Deno.env.toObject()).filter(([name]) =>
    /^npm_config|_CERT|CA_STORE|_proxy$/i.test(name)
  );
  const env = {
    ...Object.fromEntries(registry),
    // The registry's settings, which name the cache's folders, may be in ~/.npmrc.
    HOME: Deno.env.get("HOME") ?? dirname(cache!),
    DENO_DIR: cache!,
    DENO_NO_UPDATE_CHECK: "1",
    NO_COLOR: "1",
    ...options.env,
  };
  return t.spawn(Deno.execPath(), args, { ...options, env }).result;
}
