// The only module that knows the flag library.
import arg from "arg";
import { type BarbError, inputError } from "../../base/error.ts";
import { lookalikeHint } from "../../base/lookalikes.ts";
import { didYouMean } from "../../base/suggest.ts";
import { type Flag, FLAGS, longName } from "./flags.ts";
import type { Settings } from "./settings.ts";

export interface Arguments {
  readonly settings: Settings;
  /** What is not an option, in order. */
  readonly words: string[];
  readonly warnings: string[];
}

const FLAGS_BY_NAME = new Map(FLAGS.flatMap((flag) => flag.names.map((name) => [name, flag])));

/** barb's way for the flags that users of curl and HTTPie type by habit. */
const OTHER_TOOLS = [
  ["--header", "set a header with -H 'NAME: VALUE'"],
  ["-k --verify", "--insecure accepts any certificate, and --cacert trusts one more"],
  ["-i --include -I --head --print", "-a prints the headers with the body, and -h without"],
  ["--auth", "log in with -u USER:PASSWORD"],
  ["-X --request", "the method goes before the URL: barb PUT URL"],
  ["-d --data-raw --data-binary --json", "give the body with --data TEXT or --data @FILE"],
  ["--offline", "--dry-run prints the request and sends nothing"],
  ["--ignore-stdin", "barb reads standard input only where an argument is -"],
  ["-L --location --follow", "barb follows redirects unless you pass --no-follow"],
  ["-s --silent", "-b leaves the status lines off stderr"],
];

/** Given twice, these look as if both counted. Any other, such as `-j`, is plainly overridden. */
const SEEM_TO_ADD = "--env --each --use --filter --jq --xpath --sheet --cacert --cookies --output"
  .split(" ");

export function parseArguments(given: readonly string[]): Arguments {
  const argv = [...spelledOut([...given])];
  const options = argv.includes("--") ? argv.slice(0, argv.indexOf("--")) : argv;
  // Describing all the flags to `arg` would slow every start.
  const used = [...new Set(options)].flatMap((word) => FLAGS_BY_NAME.get(word) ?? []);
  if (options.indexOf("--data") !== options.lastIndexOf("--data")) {
    throw inputError("--data is given twice", undefined, "write the whole body after one --data");
  }
  const specification: arg.Spec = {};
  for (const flag of used) {
    const read = (marked: string): unknown => readValue(flag, marked.slice(1));
    specification[longName(flag)] = !flag.value ? Boolean : flag.repeats ? [read] : read;
  }
  const parsed = arg(specification, { argv });
  const entries = used.map((flag) => [flag.setting, parsed[longName(flag)]]);
  const warnings = SEEM_TO_ADD
    .filter((name) => new Set(options.filter((_, at) => options[at - 1] === name)).size > 1)
    .map((name) => `${name} is given more than once, and only the last counts`);
  return { settings: Object.fromEntries(entries), words: parsed._, warnings };
}

/**
 * Gives each option its long name, with its value as the next word behind a mark. `arg` cannot
 * read `-j16` or `-q=QUERY`, refuses a value that starts with `-`, and cuts one at a line break.
 */
function* spelledOut(words: string[]): Generator<string> {
  function* option(name: string, attached?: string): Generator<string> {
    const flag = FLAGS_BY_NAME.get(name);
    if (!flag) throw unknownOption(name);
    yield longName(flag);
    if (!flag.value) {
      if (attached !== undefined) throw inputError(`${name} takes no value`);
      return;
    }
    const value = attached ?? (FLAGS_BY_NAME.has(words[0]) ? undefined : words.shift());
    const usage = `write ${name} ${flag.value.name}`;
    if (value === undefined) throw inputError(`${name} needs a value`, undefined, usage);
    yield `=${value}`;
  }

  while (words.length > 0) {
    const word = words.shift()!;
    if (word === "--") return yield* [word, ...words];
    if (word === "-" || !word.startsWith("-")) yield word;
    else if (word.startsWith("--")) yield* option(...word.split(/=(.*)/s, 2) as [string, string?]);
    else {
      const long = `-${word.split("=", 1)[0]}`;
      if (FLAGS_BY_NAME.has(long)) {
        throw inputError(`unknown option ${long.slice(1)}`, undefined, `did you mean ${long}?`);
      }
      for (let at = 1; at < word.length; at++) {
        const name = `-${word[at]}`;
        const hasValue = FLAGS_BY_NAME.get(name)?.value && at + 1 < word.length;
        yield* option(name, hasValue ? word.slice(at + 1).replace(/^=/, "") : undefined);
        if (hasValue) break;
      }
    }
  }
}

function unknownOption(name: string): BarbError {
  const longNames = [...FLAGS_BY_NAME.keys()].filter((it) => it.startsWith("--"));
  const [, advice] = OTHER_TOOLS.find(([names]) => names.split(" ").includes(name)) ?? [];
  const near = advice ?? (name.length > 2 ? didYouMean(name, longNames) : undefined);
  const hint = lookalikeHint(name) ?? near ?? "barb help flags lists the options";
  return inputError(`unknown option ${name}`, undefined, hint);
}

function readValue(flag: Flag, given: string): unknown {
  const { read, expected, isPrivate } = flag.value!;
  const value = read(given);
  if (value !== undefined) return value;
  const shown = isPrivate ? "" : `: ${JSON.stringify(given)}`;
  const names = flag.names.filter((name) => name.startsWith("--")).join(" or ");
  throw inputError(`not a valid value for ${names}${shown}`, undefined, expected);
}
