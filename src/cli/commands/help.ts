import { inputError } from "../../base/error.ts";
import { didYouMean } from "../../base/suggest.ts";
import * as table from "../../languages/barb/directives/table.ts";
import { type Command, type Invocation, printResult } from "./command.ts";
import { type Flag, FLAGS, longName, TOPICS } from "../flags/flags.ts";
import {
  COMMON_FLAGS,
  type Entry,
  ENVIRONMENT,
  EXAMPLES,
  EXIT_CODES,
  FILE_LINES,
  REQUEST_ITEMS,
} from "./help-content.ts";

export interface Section {
  readonly name: string;
  readonly title: string;
  readonly entries: readonly Entry[];
}

const DIRECTIVES = Object.values(table);

export function sectionsOf(commands: readonly Command[]): Section[] {
  const directives = DIRECTIVES.map(({ name, summary }): Entry => [`#@${name}`, summary]);
  return [
    { name: "examples", title: "Examples", entries: EXAMPLES },
    { name: "items", title: "Request items, after a URL", entries: REQUEST_ITEMS },
    { name: "format", title: "Lines of a .barb file", entries: FILE_LINES },
    { name: "directives", title: "Directives", entries: directives },
    ...TOPICS.map(({ flags, ...topic }) => ({ ...topic, entries: flags.map(flagEntry) })),
    {
      name: "commands",
      title: "Commands",
      entries: commands.map(commandEntry),
    },
    { name: "environment", title: "Environment", entries: ENVIRONMENT },
    { name: "exit", title: "Exit status", entries: EXIT_CODES },
  ];
}

const WIDTH = 80;

const USAGE = `Usage: barb [options] FILE[:REQUEST]...
       barb [options] [METHOD] URL [ITEM]...
  A folder stands for the .barb files in it, and - for standard input.
  Exit status: 1 is a wrong answer, 2 wrong input, and 3 no answer.
`;

export function run(invocation: Invocation): Promise<number> {
  return printResult(helpText(invocation), invocation);
}

/** One topic, or the overview. After `--help`, a word that is no topic is taken for a file. */
function helpText({ words: [word], settings, commands }: Invocation): string {
  const sections = sectionsOf(commands);
  const names = ["flags", ...sections.map(({ name }) => name).slice(1)];
  const topic = word?.replace(/^#?@/, "");
  const wanted = word === "flags" ? TOPICS.map(({ name }) => name) : [word];
  const pages = sections.filter(({ name }) => wanted.includes(name)).map(sectionText);
  // A word such as cache names both a command and a directive.
  for (const command of commands.filter(({ name }) => name === word)) {
    pages.push(explanation(`barb ${word}`, [commandEntry(command)], command.example));
  }
  for (const { forms, example } of DIRECTIVES.filter(({ name }) => name === topic)) {
    pages.push(explanation(`#@${topic}`, forms, example));
  }
  if (pages.length > 0) return pages.join("\n");
  if (topic !== undefined && !settings.help) {
    const known = [...names, ...[...commands, ...DIRECTIVES].map(({ name }) => name)];
    const hint = didYouMean(topic, known) ?? `the topics are ${names.join(", ")}`;
    throw inputError(`there is no help on ${word}`, undefined, hint);
  }
  const common = COMMON_FLAGS.map((name) => {
    const flag = FLAGS.find((it) => longName(it) === name)!;
    // The spellings of api-query come after the long name, and would widen every line.
    return { ...flag, names: flag.names.slice(0, flag.names.indexOf(name) + 1) };
  });
  return [
    sectionText(sections[0]),
    USAGE,
    sectionText({ title: "Common options", entries: common.map(flagEntry) }),
    sectionText({ title: "Commands", entries: commands.map(commandEntry) }),
    "More:\n  barb help flags lists every option, and barb man has all of the help.\n" +
    "  barb help NAME explains a directive, a command or one of these topics:\n" +
    `  ${wrap(names.slice(1).join(", "), 2)}\n`,
  ].join("\n");
}

function explanation(title: string, entries: readonly Entry[], example: string): string {
  return `${sectionText({ title, entries })}\nExample:\n${example.replace(/^(?=.)/gm, "  ")}\n`;
}

function commandEntry({ name, usage, help }: Command): Entry {
  return [`barb ${name} ${usage}`.trimEnd(), help];
}

function flagEntry({ names, value, help }: Flag): Entry {
  return [names.join(", ") + (value ? ` ${value.name}` : ""), help];
}

function sectionText({ title, entries }: Omit<Section, "name">): string {
  const indent = Math.max(...entries.map(([term]) => term.length)) + 4;
  const lines = entries.map(([term, meaning]) =>
    `  ${term}`.padEnd(indent) + wrap(meaning, indent)
  );
  return `${title}:\n${lines.join("\n")}\n`;
}

function wrap(text: string, indent: number): string {
  const lines = text.match(new RegExp(`\\S.{0,${WIDTH - indent - 1}}(?= |$)`, "g"))!;
  return lines.join(`\n${" ".repeat(indent)}`);
}
