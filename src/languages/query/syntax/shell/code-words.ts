// Which words of a command are run as code, by the shell itself or by a well-known program.
import { FIELD, PARAMETER, SUBSTITUTION, type Word } from "./shell-syntax.ts";

export interface Code {
  /** The command that runs it, as a message names it. */
  readonly runner: string;
  readonly isShell: boolean;
  /** Left out if the code is read from a file or from standard input. */
  readonly words?: readonly Word[];
  readonly file?: Word;
  /** What a shell's code gets as its parameters. */
  readonly parameters?: readonly Word[];
  /** The line does not say which program it is. */
  readonly isUnknown?: boolean;
}

const SHELL = /^(?:(?:r?ba|da|y?a|po|z|[mo]?k|t?c|fi)?sh|SHELL|BASH)$/;
const UNKNOWN = new RegExp(`[${FIELD}${PARAMETER}${SUBSTITUTION}*?]|\\[.+\\]`);
/** By custom, these name a program that is no shell. */
const CUSTOMARY = /^"?\$\{?(?:EDITOR|VISUAL|\w*PAGER|BROWSER|CC|CXX)\b/;
export const INPUT_FILE = /^(?:-|\/dev\/stdin|\/(?:dev|proc\/[^/]+)\/fd\/.+)$/;
/** They run the command that their arguments name. */
const WRAPPER = new RegExp(
  "^(?:sudo|doas|env|exec|nohup|nice|ionice|setsid|stdbuf|timeout|xargs|sshpass|busybox|chroot|" +
    "flock|time|taskset|chrt|unshare|nsenter|strace|runuser)$",
);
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
    case ".":
    case "source":
      return [{ runner: name.text, isShell: true, file: operandsOf(rest)[0] }];
  }
  const isWrapped = WRAPPER.test(programOf(name));
  const script = name?.text.includes("/") ? [{ runner: "sh", isShell: true, file: name }] : [];
  // A program may be started by any other, as in `find -exec sh -c`. There, only its option tells.
  const codes = words.flatMap((word, index) => {
    const [program, after] = [programOf(word), words.slice(index + 1, index + 200)];
    if (!UNKNOWN.test(program)) return codeOf(program, after, index === 0 || isWrapped) ?? [];
    return CUSTOMARY.test(word.raw) ? [] : codeOfUnknown(words, index, after) ?? [];
  });
  return [...codes, ...script];
}

/** A program whose name comes from an expansion may be a shell, if it is called like one. */
function codeOfUnknown(words: readonly Word[], index: number, rest: Word[]): Code | undefined {
  const before = words.slice(Math.max(0, index - 20), index);
  if (/^-[CdgIsunP]$|^timeout$/.test(before.at(-1)?.text ?? "")) return undefined;
  const isCommand = index === 0 || /^-(?:exec|ok)(?:dir)?$/.test(words[index - 1].text) ||
    (WRAPPER.test(programOf(words[0])) && before.every(isBeforeCommand));
  const code = isCommand ? codeOf("sh", rest, true) : undefined;
  if (!code) return undefined;
  // Any program may read its input, so only a shell's own way to ask for that counts.
  const isLikeShell = code.words || code.file?.raw.startsWith("<(") ||
    rest.every(({ text }) => /^-[eisuvx]+$/.test(text) || INPUT_FILE.test(text));
  return isLikeShell ? { ...code, isUnknown: true } : undefined;
}

/** A wrapper, or one of its options, numbers and assignments. */
function isBeforeCommand(word: Word, at: number, words: readonly Word[]): boolean {
  return WRAPPER.test(programOf(word)) || /^[-\d]|=/.test(word.text) ||
    /^-[CdgIsu]$/.test(words[at - 1]?.text ?? "");
}

/** The text that `xargs` or `find` replaces in a command; empty if it adds words at the end. */
export function replacedBy(program: string, rest: readonly Word[]): string | undefined {
  if (program === "find") return "{}";
  if (program !== "xargs") return undefined;
  const operands = operandsOf(
    rest,
    /^(?:-[0oprtx]*[adEIJLnPRSs]|--max-[acp]\w+|--delimiter|--arg-file)$/,
  );
  for (const [at, { text }] of rest.slice(0, rest.length - operands.length).entries()) {
    const [, option, value] = /^(-[0oprtx]*[IJi]|--replace=?)(.*)/s.exec(text) ?? [];
    if (option) return value || (/[IJ]$/.test(option) ? rest[at + 1]?.text : "{}");
  }
  return "";
}

export function programOf(word: Word | undefined): string {
  return /^"?\$\{?(SHELL|BASH)\b/.exec(word?.raw ?? "")?.[1] ?? word?.text.split("/").at(-1) ?? "";
}

function codeOf(program: string, rest: readonly Word[], isCommand: boolean): Code | undefined {
  if (SHELL.test(program)) {
    const operands = operandsOf(rest, /^(?:[-+]\w*[oO]|--rcfile|--init-file)$/);
    const options = rest.slice(0, rest.length - operands.length);
    const has = (option: RegExp): boolean => options.some(({ text }) => option.test(text));
    if (has(/^-\w*c/)) {
      const [words, parameters] = [operands.slice(0, 1), operands.slice(1)];
      return { runner: `${program} -c`, isShell: true, words, parameters };
    }
    const file = has(/^-\w*s/) ? undefined : operands[0];
    return isCommand ? { runner: program, isShell: true, file } : undefined;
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
  const readsInput = isCommand && !isShell && rest.every(({ text }) => INPUT_FILE.test(text));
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
