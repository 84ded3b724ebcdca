// argument = url | "--" name [ ( "=" | space ) value ] | "-" { letter } [ [ space ] value ] | "--"
import { inputError } from "../../base/error.ts";
import type { Log } from "../../base/log.ts";
import { lookalikeHint } from "../../base/lookalikes.ts";
import type { Span } from "../../base/source.ts";
import { didYouMean } from "../../base/suggest.ts";
import { KNOWN_OPTIONS, type KnownOption } from "./known-options.ts";
import type { Word } from "./shell.ts";

/** An option that shapes the request. Its text and span are those of its value, if it has one. */
export interface Argument extends Word {
  /** The long name, without dashes; a bare URL is `url`. */
  readonly name: string;
}

/** Reads the words after `curl`, and names each option that a file cannot hold. */
export function readArguments(words: readonly Word[], log: Log): Argument[] {
  const carried: Argument[] = [];
  let hasOptions = true;
  for (let index = 0; index < words.length; index++) {
    const { text, span } = words[index];
    if (hasOptions && text === "--") {
      hasOptions = false;
    } else if (!hasOptions || !/^-./s.test(text)) {
      carried.push({ name: "url", text, span });
    } else {
      for (const [spelling, { name, takesValue, fate, hint }, attached] of optionsIn(text, span)) {
        const value = takesValue && attached === undefined
          ? words[++index]
          : { text: attached ?? "", span };
        if (!value) throw inputError(`${spelling} needs a value`, span, "put it after the option");
        const message = `${spelling} cannot be carried over to a .barb file`;
        if (fate === "refused") throw inputError(message, span, hint);
        if (fate === "dropped") log("warning", `${message}, and is left out`, { at: span, hint });
        if (fate === "carried") carried.push({ name, ...value });
      }
    }
  }
  return carried;
}

/** The options in one word, each with the value that is attached to it. */
function* optionsIn(text: string, span: Span): Generator<[string, KnownOption, string?]> {
  if (text.startsWith("--")) {
    const [, spelling, attached] = /^([^=]*)(?:=(.*))?$/s.exec(text)!;
    const option = known(spelling, span);
    if (attached !== undefined && !option.takesValue) {
      throw inputError(`${spelling} takes no value`, span, "remove the = and what follows it");
    }
    return yield [spelling, option, attached];
  }
  for (let at = 1; at < text.length; at++) {
    const spelling = `-${text[at]}`;
    const option = known(spelling, span);
    if (option.takesValue) return yield [spelling, option, text.slice(at + 1) || undefined];
    yield [spelling, option];
  }
}

function known(spelling: string, span: Span): KnownOption {
  const option = KNOWN_OPTIONS.get(spelling);
  if (option) return option;
  const hint = lookalikeHint(spelling) ??
    (spelling.length > 2 ? didYouMean(spelling, KNOWN_OPTIONS.keys()) : undefined);
  throw inputError(
    `barb does not know the curl option ${spelling.toWellFormed()}`,
    span,
    hint ?? "remove it, with its value, to import the rest",
  );
}
