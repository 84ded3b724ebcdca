import { inputError } from "../base/error.ts";
import { lookalikeHint } from "../base/lookalikes.ts";
import { Scanner } from "../base/scanner.ts";
import { type Span, textOf } from "../base/source.ts";
import { parseTemplate, possiblePlaceholdersOf, type Template } from "../vars/template.ts";

/** `VALUE`, `KEY=VALUE` or `KEY="VALUE"`. */
export interface Word {
  readonly key?: Span;
  readonly value: Template;
  readonly span: Span;
}

const KEY = /[\w.:[\]-]+=/y;

const wordsByArgument = new WeakMap<Template, readonly Word[]>();

/** Splits the argument of `#@auth` as written, so that no variable's value can add a word. */
export function wordsOf(argument: Template): readonly Word[] {
  const words = wordsByArgument.get(argument) ?? split(argument);
  wordsByArgument.set(argument, words);
  return words;
}

function split(argument: Template): Word[] {
  const { source, start, end } = argument.span;
  const placeholderEnds = new Map(
    possiblePlaceholdersOf(argument).map(({ span }) => [span.start, span.end]),
  );
  const scanner = new Scanner(source);
  const skipUntil = (stop: RegExp, isQuoted: boolean): void => {
    while (scanner.position < end && !stop.test(scanner.peek())) {
      if (isQuoted && scanner.match(/\\["\\]/y)) continue;
      scanner.position = placeholderEnds.get(scanner.position) ?? scanner.position + 1;
    }
  };
  const readValue = (): Template => {
    const opening = scanner.position;
    if (!scanner.eat('"')) {
      skipUntil(/[ \t]/, false);
      return parseTemplate(scanner.span(opening), "all");
    }
    skipUntil(/"/, true);
    const inside = scanner.span(opening + 1);
    if (scanner.position >= end) {
      const at = scanner.span(opening, opening + 1);
      throw inputError("this quote is not closed", at, lookalikeHint(textOf(inside)));
    }
    scanner.position++;
    if (scanner.position < end && !scanner.sees(/[ \t]/y)) {
      throw scanner.error(
        "expected a space after the quote",
        'inside quotes, write a quote as \\"',
      );
    }
    return parseTemplate(inside, "all", (text) => text.replace(/\\(["\\])/g, "$1"));
  };

  const words: Word[] = [];
  scanner.position = start;
  for (scanner.skipSpaces(); scanner.position < end; scanner.skipSpaces()) {
    const wordStart = scanner.position;
    const key = scanner.match(KEY) ? scanner.span(wordStart, scanner.position - 1) : undefined;
    words.push({ key, value: readValue(), span: scanner.span(wordStart) });
  }
  return words;
}
