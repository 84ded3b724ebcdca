import { definitionsFor } from "./definitions.ts";
import { respell, type Respelled } from "./syntax.ts";

/** A program for the jq 1.7 that is built in, which does what jq 1.8 does with the given one. */
export function upgrade(program: string): Respelled {
  const respelled = respell(program);
  // These must come first, and jq has a message for them.
  const hasModules = /^\s*(?:import|include|module)\b/.test(program);
  return { ...respelled, text: (hasModules ? "" : definitionsFor(program)) + respelled.text };
}
