// The words for what differs between two values. Import it on first use, as it loads a library.
import { counted } from "../base/units.ts";
import {
  commonStart,
  type Difference,
  fieldDifferences,
  jsonDifferences,
  likeness,
  textDifferences,
} from "../json/differences.ts";
import { Json } from "../json/json.ts";
import { pathStep } from "../json/path-step.ts";
import { SHORTEST_UNSURE } from "../vars/secret-members.ts";
import { isSureSecretName, namesSecretValue } from "../vars/secret-names.ts";
import type { Secrets } from "../vars/secrets.ts";
import { escapeCharacter } from "./escape-controls.ts";

/** The two sides of a comparison that has failed. */
export interface Compared {
  /** What the paths start with, such as `$.owner` or `body`. */
  readonly root: string;
  readonly expected: Json;
  readonly actual: Json;
  /** The actual value had only to contain the expected one. */
  readonly isPart?: boolean;
}

const MOST_SHOWN = 20;
const WIDTH = 100;
/** How much of two long texts is shown before the first character that differs. */
const LEAD = 30;
const INVISIBLE = /(?! )[\p{C}\p{Z}\p{Default_Ignorable_Code_Point}]/gu;

/**
 * Such as `2 differences:`, with a masked line for each of the first 20. Undefined if there are
 * none. Two strings are compared as text, by line.
 */
export function differenceList(compared: Compared, known: Secrets): string | undefined {
  const { root, expected, actual } = compared;
  const lines: string[] = [];
  let secrets: Secrets | undefined;
  let count = 0;
  for (const difference of differencesOf(compared)) {
    if (lines.length === MOST_SHOWN) {
      count++;
      continue;
    }
    secrets ??= known.withThoseNamedIn([expected.plain, actual.plain]);
    for (const line of linesOf(root, difference, secrets)) {
      if (++count <= MOST_SHOWN) lines.push(line());
    }
  }
  if (count === 0) return undefined;
  if (count > MOST_SHOWN) lines.push(`and ${count - MOST_SHOWN} more`);
  return [`${counted(count, "difference")}:`, ...lines].join("\n  ");
}

function differencesOf({ expected, actual, isPart }: Compared): Iterable<Difference> {
  if (!isPart || actual.kind === "string") return jsonDifferences(expected, actual);
  if (actual.kind === "object") return fieldDifferences(expected, actual);
  // An array that lacks an item often has one that is nearly it.
  let [nearest, most] = [-1, 0];
  for (const [index, item] of actual.items().entries()) {
    const share = item.kind === expected.kind ? likeness(expected, item) : 0;
    if (share > most) [nearest, most] = [index, share];
  }
  return nearest < 0 ? [] : jsonDifferences(expected, actual.at(nearest), [nearest]);
}

/** Each line is made only if it is shown. */
function linesOf(root: string, difference: Difference, secrets: Secrets): (() => string)[] {
  const { path, expected, actual } = difference;
  const place = visible(secrets.mask(root + path.map(pathStep).join("")));
  const key = path.findLast((step) => typeof step === "string") ?? "";
  const isSure = isSureSecretName(key) && secrets.isSecretName(key);
  const isUnderSecret = path.some((step) => namesSecretValue(String(step)));
  const textOf = ({ plain }: Json): string =>
    isSure || (isUnderSecret && plain.length >= SHORTEST_UNSURE && !URL.canParse(plain))
      ? "***"
      : secrets.maskLines(plain);
  if (expected?.kind !== "string" || actual?.kind !== "string") {
    const shown = (value?: Json): string => {
      if (!value) return "nothing";
      if (value.kind === "string") return quoted(textOf(value));
      const text = visible(secrets.maskBody(value.text));
      return value.kind === "number" ? text : cut(text);
    };
    return [() => {
      const isLong = expected?.kind === "number" && actual?.kind === "number" &&
        Math.max(expected.size, actual.size) > WIDTH;
      if (isLong) return textLine(place, shown(expected), shown(actual));
      return `${place}: expected ${cut(shown(expected))}, got ${cut(shown(actual))}`;
    }];
  }
  // Masked first, since a secret that is cut, or split into lines, is not found.
  const [left, right] = [textOf(expected), textOf(actual)];
  if (left === right) return [() => `${place}: differs only in a secret`];
  // The lines of what is hidden whole cannot be set against the others.
  const isHidden = [left, right].some((it) => /^(?:\*\*\*\s*)+$/.test(it));
  if (isHidden && `${expected.plain}${actual.plain}`.includes("\n")) {
    return [() => `${place}: differs in a secret`];
  }
  if (!left.includes("\n") && !right.includes("\n")) return [() => textLine(place, left, right)];
  return textDifferences(left, right).map(({ line, expected, actual }) => () =>
    textLine(`${place}, line ${line}`, expected, actual)
  );
}

/** Long texts are shown from just before where they part. */
function textLine(place: string, expected?: string, actual?: string): string {
  if (expected === undefined || actual === undefined) {
    const shown = (text?: string): string => text === undefined ? "no line" : quoted(text);
    return `${place}: expected ${shown(expected)}, got ${shown(actual)}`;
  }
  const at = commonStart(expected, actual);
  const isLong = Math.max(expected.length, actual.length) > WIDTH && at > LEAD;
  const looksAlike = expected.normalize("NFKC") === actual.normalize("NFKC");
  const shown = (text: string): string => {
    const part = quoted(isLong ? `...${text.slice(at - LEAD).replace(/^\p{Cs}/u, "")}` : text);
    return looksAlike ? part.replace(/[^ -~]/g, escapeCharacter) : part;
  };
  const where = isLong ? `${place}, character ${[...actual.slice(0, at)].length + 1}` : place;
  return `${where}: expected ${shown(expected)}, got ${shown(actual)}`;
}

function quoted(text: string): string {
  return visible(Json.of(cut(text)).text);
}

function cut(text: string): string {
  return text.length > WIDTH ? `${text.slice(0, WIDTH).replace(/\p{Cs}$/u, "")}...` : text;
}

function visible(text: string): string {
  return text.replace(INVISIBLE, (it) => it.split("").map(escapeCharacter).join(""));
}
