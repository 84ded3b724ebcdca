// Which words of a command are run as code, by the shell itself or by a well-known program.
import type { Word } from "./shell-syntax.ts";

export interface Code {
  /** The command that runs it, as a message names it. */
  readonly runner: string;
  readonly isShell: boolean;
  /** Left out if the code is read from standard input. */
  readonly words?: readonly Word[];
}

const SHELL = /^(?:(?:ba|da|a|z|m?k|t?c|fi)?sh|SHELL|BASH)$/;
/** They run the command that their arguments name. */
const WRAPPER =
  /^(?:sudo|doas|env|exec|nohup|nice|ionice|setsid|stdbuf|timeout|xargs|sshpass|busybox|chroot)$/;
/** Programs that take code after an option, and whether that is shell code. */
const CODE_OPTIONS: readonly [program: RegExp, option: RegExp, isShell: boolean][] = [
  [/^(?:su|runuser|flock|script|sg)$/, /^(?:-[a-z]*c$|--command(?:=|$))/, true],
  [/^env$/, /^(?:-[iv]*S|--split-string)/, true],
  [/^(?:python|pypy)[\d.]*$/, /^-[bBEIOqsSu]*c/, false],
  [/^(?:perl|ruby|lua|osascript|Rscript)$/, /^-[\dacilnpw]*[eE]/, false],
  [/^(?:node|nodejs|bun)$/, /^(?:-p?e|-p|--eval|--print)(?:=|$)/, false],
  [/^php$/, /^-r/, false],
];

/** `words` begin with the command's name. */
export function codeIn(words: readonly Word[]): Code[] {
  const [name, ...rest] = words;
  switch (name?.text) {
    case "echo":
    case "printf":
      return [];
    case "eval":
    case "alias":
      return [{ runner: name.text, isShell: true, words: rest }];
    case "trap":
      return [{ runner: "trap", isShell: true, words: operandsOf(rest).slice(0, 1) }];
  }
  const isWrapped = WRAPPER.test(programOf(name));
  // A program may be started by any other, as in `find -exec sh -c`. There, only its option tells.
  return words.flatMap((word, index) =>
    codeOf(programOf(word), words.slice(index + 1, index + 200), index === 0 || isWrapped) ?? []
  );
}

function programOf(word: Word | undefined): string {
  return /^"?\$\{?(SHELL|BASH)\b/.exec(word?.raw ?? "")?.[1] ?? word?.text.split("/").at(-1) ?? "";
}

function codeOf(program: string, rest: readonly Word[], isCommand: boolean): Code | undefined {
  if (SHELL.test(program)) {
    const operands = operandsOf(rest, /^(?:[-+]\w*[oO]|--rcfile|--init-file)$/);
    const options = rest.slice(0, rest.length - operands.length);
    const has = (option: RegExp): boolean => options.some(({ text }) => option.test(text));
    if (has(/^-\w*c/)) {
      return { runner: `${program} -c`, isShell: true, words: operands.slice(0, 1) };
    }
    const readsInput = isCommand && (operands.length === 0 || has(/^-\w*s/));
    return readsInput ? { runner: program, isShell: true } : undefined;
  }
  const entry = CODE_OPTIONS.find(([name]) => name.test(program));
  if (!entry) return isCommand ? codeInOperands(program, rest) : undefined;
  const [, option, isShell] = entry;
  const takesCommand = isShell && program !== "env";
  const words: Word[] = [];
  for (let at = 0; at < rest.length; at++) {
    const { text } = rest[at];
    const found = option.exec(text)?.[0];
    if (found !== undefined) words.push(...found === text ? rest.slice(++at, at + 1) : [rest[at]]);
    else if (/^(?:-[rWX]|--require)$/.test(text)) at++;
    // After the name of a script, the options are the script's.
    else if (!takesCommand && /^(?:[^-]|-m|--?$)/.test(text)) break;
  }
  const readsInput = isCommand && !isShell && rest.every(({ text }) => text === "-");
  return { runner: program, isShell, words: readsInput ? undefined : words };
}

function codeInOperands(runner: string, rest: readonly Word[]): Code | undefined {
  if (runner === "ssh") {
    const hasValue = /^-[^BbcDEeFIiJLlmOoPpQRSWw]*[BbcDEeFIiJLlmOoPpQRSWw]$/;
    const words = operandsOf(operandsOf(rest, hasValue).slice(1), hasValue);
    const readsInput = words.length === 0 || (words.length === 1 && SHELL.test(words[0].text));
    return { runner, isShell: true, words: readsInput ? undefined : words };
  }
  if (runner === "watch" || runner === "parallel") {
    const words = operandsOf(rest, /^(?:-[njP]|--interval|--jobs)$/);
    const end = words.findIndex(({ text }) => text.startsWith(":::"));
    return { runner, isShell: true, words: end < 0 ? words : words.slice(0, end) };
  }
  if (/^[gmn]?awk$/.test(runner) && !rest.some(({ text }) => text.startsWith("-f"))) {
    return { runner, isShell: false, words: operandsOf(rest, /^-[vF]$/).slice(0, 1) };
  }
  return /^(?:at|batch|crontab)$/.test(runner) ? { runner, isShell: true } : undefined;
}

/** What follows the options. `hasValue` matches those that take the next word. */
export function operandsOf(words: readonly Word[], hasValue?: RegExp): readonly Word[] {
  let at = 0;
  while (at < words.length && /^(?:-|\+[a-zA-Z]+$)/.test(words[at].text)) {
    const { text } = words[at];
    at += hasValue?.test(text) ? 2 : 1;
    if (text === "--") break;
  }
  return words.slice(at);
}
