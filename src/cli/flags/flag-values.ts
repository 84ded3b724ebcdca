import { LOG_LEVELS } from "../../base/log.ts";
import { DURATION_HINT, parseDuration, parseSize } from "../../base/units.ts";

/** What a flag takes. */
export interface FlagValue {
  /** What help calls it. */
  readonly name: string;
  /** Undefined if the text is not such a value. */
  read(text: string): unknown;
  /** What was expected, for an error. */
  readonly expected?: string;
  readonly choices?: readonly string[];
  /** A wrong value may be a credential, so an error does not repeat it. */
  readonly isPrivate?: boolean;
}

export function text(name: string): FlagValue {
  return { name, read: (given) => given || undefined, expected: `${name} cannot be empty` };
}

export function count(least: number): FlagValue {
  return {
    name: "N",
    read: (given) => /^\d{1,15}$/.test(given) && Number(given) >= least ? Number(given) : undefined,
    expected: `write a whole number, ${least} or more`,
  };
}

export function choice(name: string, ...choices: string[]): FlagValue {
  return {
    name,
    read: (given) => choices.find((it) => it === given.toLowerCase()),
    expected: `write one of ${choices.join(", ")}`,
    choices,
  };
}

export const ANY_TEXT: FlagValue = { name: "TEXT", read: String };
export const FILE: FlagValue = text("FILE");
export const DURATION: FlagValue = { name: "D", read: parseDuration, expected: DURATION_HINT };

export const SIZE: FlagValue = {
  name: "SIZE",
  read: (given) => parseSize(given) || undefined,
  expected: "write bytes, or a number with K, M or G, such as 512M",
};

export const RATE: FlagValue = {
  name: "N",
  read: (given) => /^(?:\d+\.?\d*|\.\d+)$/.test(given) ? Number(given) : undefined,
  expected: "write requests a second, such as 10 or 0.5; 0 is no limit",
};

export const PERCENT: FlagValue = {
  name: "PERCENT",
  read: (given) => /^(?:100|\d\d?(?:\.\d+)?)%?$/.test(given) ? parseFloat(given) : undefined,
  expected: "write a number from 0 to 100",
};

export const ASSIGNMENT: FlagValue = {
  name: "NAME=VALUE",
  read: (given) => /^([\p{L}_][\p{L}\p{N}_.[\]-]*)=(.*)$/su.exec(given)?.slice(1),
  expected: "write NAME=VALUE, where NAME has only letters, digits, _, - and .",
  isPrivate: true,
};

const FORMATS = choice("FORM", "table", "csv", "jsonl");

/** `json` is for `barb check` alone, so it is neither offered nor named in a hint. */
export const FORMAT: FlagValue = {
  ...FORMATS,
  read: (given) => /^json$/i.test(given) ? "json" : FORMATS.read(given),
};

const LEVELS = choice("LEVEL", ...LOG_LEVELS);

export const LEVEL: FlagValue = {
  ...LEVELS,
  // Python's other spellings, for api-query's users.
  read: (given) => LEVELS.read(given.replace(/^warn$/i, "warning").replace(/^critical$/i, "fatal")),
};
