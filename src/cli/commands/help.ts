import { inputError } from "../../base/error.ts";
import { didYouMean } from "../../base/suggest.ts";
import { COMMANDS, isCommand } from "./table.ts";
import { type Flag, TOPICS } from "../flags/flags.ts";
import { type Entry, ENVIRONMENT, EXAMPLES, EXIT_CODES, FILE_LINES } from "./help-content.ts";

export interface Section {
  readonly name: string;
  readonly title: string;
  readonly entries: readonly Entry[];
}

export const SECTIONS: readonly Section[] = [
  { name: "examples", title: "Examples", entries: EXAMPLES },
  { name: "format", title: "Lines of a .barb file", entries: FILE_LINES },
  ...TOPICS.map(({ flags, ...topic }) => ({ ...topic, entries: flags.map(flagEntry) })),
  {
    name: "commands",
    title: "Commands",
    entries: COMMANDS.map(({ name, usage, help }) => [`barb ${name} ${usage}`.trimEnd(), help]),
  },
  { name: "environment", title: "Environment", entries: ENVIRONMENT },
  { name: "exit", title: "Exit status", entries: EXIT_CODES },
];

const WIDTH = 80;

/** One topic, or all. Unless `isStrict`, a word that is no topic is taken for a file. */
export function helpText(topic: string | undefined, isStrict: boolean): string {
  const names = SECTIONS.map(({ name }) => name);
  const wanted = SECTIONS.find(({ name }) => name === (isCommand(topic) ? "commands" : topic));
  if (wanted) return sectionText(wanted);
  if (topic !== undefined && isStrict) {
    const hint = didYouMean(topic, names) ?? `the topics are ${names.join(", ")}`;
    throw inputError(`there is no help on ${topic}`, undefined, hint);
  }
  const [examples, ...others] = SECTIONS.map(sectionText);
  const usage = "Usage: barb [options] FILE...\n" +
    "  A folder stands for the .barb files in it, and - for standard input.\n" +
    `  barb --help TOPIC prints one of these:\n  ${wrap(names.slice(1).join(", "), 2)}\n`;
  return [examples, usage, ...others].join("\n");
}

function flagEntry({ names, value, help }: Flag): Entry {
  return [names.join(", ") + (value ? ` ${value.name}` : ""), help];
}

function sectionText({ title, entries }: Section): string {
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
