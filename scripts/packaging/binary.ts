import { join } from "node:path";
import { DIST } from "../project.ts";

/** Where `compile` puts the single binary for a target, beside the built folder's own files. */
export function binaryPath(target: string = Deno.build.target): string {
  return join(DIST, "bin", `barb-${target}${target.includes("windows") ? ".exe" : ""}`);
}

/** Holds the fingerprint of the bundle that a binary was made of. */
export function stampPath(binary: string): string {
  return `${binary}.source`;
}
