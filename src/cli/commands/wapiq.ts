import { inputError } from "../../base/error.ts";
import { runFiles } from "../run-command.ts";
import type { Invocation } from "./command.ts";

export function run(invocation: Invocation): Promise<number> {
  return runFiles({ ...invocation, settings: { ...invocation.settings, language: "wapiq" } });
}

/** Turns the arguments of `barb wapiq`, where `-f` is the file, into those of a plain run. */
export function fromWapiqArguments(given: readonly string[]): string[] {
  const words = [...given];
  const files: string[] = [];
  const others: string[] = [];
  for (let word; (word = words.shift()) !== undefined;) {
    // Go's flags take one dash or two.
    const [, letter, attached] = /^--?([fq])(?:=(.*))?$/s.exec(word) ?? [];
    const value = letter && (attached ?? words.shift());
    if (!letter) others.push(word);
    else if (value === undefined) throw inputError(`-${letter} needs a value`);
    else if (letter === "f") files.push(value);
    else others.push(`--query=${value}`);
  }
  return ["wapiq", ...others, "--", ...files];
}
