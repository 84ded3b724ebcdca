// What becomes of a field once the shell has expanded it. Quoting keeps a value literal only that
// far: some commands go on to read their arguments as code, as arithmetic or as a format.
import { type Code, codeIn, operandsOf } from "./code-words.ts";
import {
  type Command,
  FIELD,
  type FieldPlace,
  PARAMETER,
  parseShell,
  type ShellSyntax,
  SUBSTITUTION,
  type Word,
} from "./shell-syntax.ts";

/** What a field's own Python promises about its value. */
export type Guarantee = "shell-quoted" | "integer" | undefined;

export type Use =
  /** `code` is what `eval` is given on purpose, or a value that is quoted for another shell. */
  | { readonly form: "text" | "echo" | "format" | "arithmetic" | "number" | "code" }
  | { readonly form: "refused"; readonly reason: string; readonly hint: string };

const ASSIGNMENT = /^([A-Za-z_]\w*)(?:\[.*\])?\+?=/s;
const COMPARES_NUMBERS = /^-(?:eq|ne|lt|le|gt|ge)$/;
/** The shell evaluates what is assigned to these. */
const ACTIVE_VARIABLE = /^(?:PS4|BASH_ENV|PROMPT_COMMAND|OPTIND|S?RANDOM|HISTCMD)$/;
const DECLARES = /^(?:declare|typeset|local|export|readonly)$/;
const EXPANSION = new RegExp(`[${PARAMETER}${SUBSTITUTION}]`);
const VARIABLE_HINT = 'set a shell variable first, as in v={NAME}; and write "$v" there';

export function usesOf(syntax: ShellSyntax, guarantees: readonly Guarantee[] = []): Use[] {
  const judge = new Judge(syntax, new Map(syntax.places.map((it, at) => [it, guarantees[at]])));
  return judge.uses();
}

class Judge {
  readonly #uses = new Map<FieldPlace, Use>();
  /** Fields that may reach some shell variable or parameter. */
  readonly #stored: FieldPlace[] = [];
  readonly #assigned: [name: string, word: Word][] = [];
  /** Fields that `echo`, `printf` or `cat` prints. */
  readonly #printed: FieldPlace[] = [];

  constructor(
    private readonly syntax: ShellSyntax,
    private readonly guarantees: ReadonlyMap<FieldPlace, Guarantee>,
  ) {}

  uses(): Use[] {
    const { places, commands } = this.syntax;
    const called = commands.map((command) => this.#command(command));
    for (const [index, words] of called.entries()) {
      for (const code of codeIn(words)) this.#code(code, commands[index]);
    }
    return places.map((place): Use => {
      if (place.doubt) {
        const reason = `barb cannot be sure how the shell quotes a field ${place.doubt}`;
        const hint = place.doubt.includes("pair up") ? "close what is open" : VARIABLE_HINT;
        return { form: "refused", reason, hint };
      }
      const use = this.#uses.get(place) ?? { form: "text" };
      return place.quoting === "arithmetic" && use.form !== "refused"
        ? { form: "arithmetic" }
        : use;
    });
  }

  /** Gives the command's name and arguments. */
  #command({ words, redirections, input, isInArithmetic, isInTest }: Command): readonly Word[] {
    let start = 0;
    while (ASSIGNMENT.test(words[start]?.raw ?? "")) this.#assignment(words[start++]);
    while (/^(?:command|builtin|-p|--)$/.test(words[start]?.text ?? "")) start++;
    const [name = "", ...texts] = words.slice(start).map(({ text }) => text);
    const rest = words.slice(start + 1);
    const fields = fieldsIn(rest);
    if (name === "echo" && !/^-[nE]*e/.test(texts[0])) {
      this.#set(rest.flatMap(({ own }) => own), { form: "echo" });
    }
    if (name === "printf") this.#printf(rest);
    if (/^(?:echo|printf|cat)$/.test(name)) {
      const printed = name === "cat" ? input : fields;
      this.#printed.push(...printed);
      if (isInArithmetic) this.#set(printed, { form: "arithmetic" });
    }
    if (name === "let") this.#set(fields, { form: "number" });
    if (/^(?:set|for|select)$/.test(name) || this.syntax.functions.has(name)) {
      this.#stored.push(...fields);
    }
    if (name === "read") this.#stored.push(...input, ...this.#printed);
    if (DECLARES.test(name)) this.#declaration(name, rest);
    if (/^(?:read|unset|mapfile|readarray)$/.test(name)) {
      for (const word of operandsOf(rest, /^-\w*[dnNptu]$/)) this.#name(word.all);
    }
    if (isInTest || name === "[" || name === "test") this.#test(words, isInTest);
    for (const { operator, word } of redirections) {
      // bash expands this word a second time, unless it is a number.
      if (operator.endsWith("&")) this.#set(word.all, { form: "number" });
    }
    return words.slice(start);
  }

  #assignment(word: Word, text: string = word.raw): void {
    const { raw, all } = word;
    const [target, name] = ASSIGNMENT.exec(text)!;
    this.#assigned.push([name, word]);
    this.#set(all.slice(0, target.split(FIELD).length - 1), { form: "number" });
    if (ACTIVE_VARIABLE.test(name)) {
      this.#refuse(all, `the shell evaluates what is assigned to ${name}`, "use another name");
    } else if (new RegExp(`\\b${name}\\b`).test(this.syntax.arithmetic)) {
      this.#set(all.filter((it) => this.#isAssigned(it, raw)), { form: "arithmetic" });
    }
  }

  /** In `n=$(wc -l < {FILE})` it is not the field that is assigned. */
  #isAssigned(place: FieldPlace, raw: string): boolean {
    return !/\$\(|`/.test(raw) || this.#printed.includes(place);
  }

  #declaration(command: string, words: readonly Word[]): void {
    const hasType = words.some(({ text }) => /^-\w*[aAin]/.test(text));
    for (const word of words) {
      if (hasType) this.#refuse(word.all, `${command} would evaluate this field`, VARIABLE_HINT);
      else if (ASSIGNMENT.test(word.text)) this.#assignment(word, word.text);
      else if (command === "export") this.#stored.push(...word.all);
      else this.#name(word.all);
    }
  }

  /** A field alone before other arguments is meant as the format. Any other is text. */
  #printf(words: readonly Word[]): void {
    if (words[0]?.text === "-v") {
      this.#name(words[1]?.all ?? []);
      this.#stored.push(...fieldsIn(words));
    }
    const [format, ...values] = words.slice({ "-v": 2, "--": 1 }[words[0]?.text] ?? 0);
    if (format && (format.text !== FIELD || values.length === 0)) {
      this.#set(format.own, { form: "format" });
    }
  }

  #test(words: readonly Word[], isDoubled: boolean): void {
    for (const [index, { text }] of words.entries()) {
      const [before, after] = [index - 1, index + 1].map((at) => words[at]?.all ?? []);
      if (text === "-v") this.#name(after);
      if (isDoubled && COMPARES_NUMBERS.test(text)) {
        this.#set([...before, ...after], { form: "number" });
      }
    }
  }

  /** bash evaluates a subscript in a variable's name. */
  #name(places: readonly FieldPlace[]): void {
    this.#refuse(places, "a field cannot be the name of a shell variable here", "write the name");
  }

  #code({ runner, isShell, words }: Code, command: Command): void {
    const refuse = (places: readonly FieldPlace[]): void =>
      this.#refuse(places, `${runner} would run this field as code`, codeHint(runner, isShell));
    if (!words) {
      const sources = [
        ...command.pipedFrom.flatMap(({ words, input }) => [...input, ...fieldsIn(words)]),
        ...fieldsIn(command.redirections.map(({ word }) => word)),
      ];
      return refuse([...command.input, ...sources.filter((it) => this.#printed.includes(it))]);
    }
    const text = words.map((word) => word.text).join(" ");
    const own = words.flatMap((word) => word.own);
    const allowed = new Set(isShell ? this.#quotedForShell(text, own) : []);
    for (const word of words) {
      // `eval {COMMAND}` is how a script asks for a value to be run.
      if (runner === "eval" && word.text === FIELD) allowed.add(word.own[0]);
      refuse(word.all.filter((place) => !allowed.has(place)));
    }
    this.#set([...allowed], { form: "code" });
    refuse(this.#expandedIn(words.filter((it) => EXPANSION.test(it.text))));
  }

  /** The fields that may reach some words through shell variables. */
  #expandedIn(words: readonly Word[]): FieldPlace[] {
    const sources = new Set(words);
    const fields: FieldPlace[] = [];
    for (const { raw } of sources) {
      for (const [, used] of raw.matchAll(/\$\{?([\w@*]+)/g)) {
        fields.push(...this.#stored);
        for (const [name, word] of this.#assigned) if (name === used) sources.add(word);
      }
    }
    return [...fields, ...fieldsIn([...sources].slice(words.length))];
  }

  /** The fields that `shlex.quote` has made safe for their place in the code. */
  #quotedForShell(code: string, places: readonly FieldPlace[]): FieldPlace[] {
    const isQuoted = (place: FieldPlace): boolean => this.guarantees.get(place) === "shell-quoted";
    if (!places.some(isQuoted)) return [];
    const inner = parseShell(code);
    const uses = usesOf(inner);
    return places.filter((place, index) =>
      isQuoted(place) && inner.places[index].quoting === "bare" && !inner.places[index].after &&
      ["text", "echo"].includes(uses[index].form)
    );
  }

  #refuse(places: readonly FieldPlace[], reason: string, hint: string): void {
    for (const place of places) {
      const isInteger = this.guarantees.get(place) === "integer" || place.quoting === "arithmetic";
      this.#set([place], isInteger ? { form: "number" } : { form: "refused", reason, hint });
    }
  }

  /** The stricter use wins. */
  #set(places: readonly FieldPlace[], use: Use): void {
    const rank = (it?: Use): number => ["number", "arithmetic", "refused"].indexOf(it?.form ?? "");
    for (const place of places) {
      if (rank(use) >= rank(this.#uses.get(place))) this.#uses.set(place, use);
    }
  }
}

function fieldsIn(words: readonly Word[]): FieldPlace[] {
  return words.flatMap(({ all }) => all);
}

function codeHint(runner: string, isShell: boolean): string {
  if (/^(?:trap|eval|alias)$/.test(runner)) {
    return `let the code read a variable, as in v={NAME}; ${runner} 'echo "$v"'`;
  }
  if (runner.endsWith(" -c")) {
    return `pass it as an argument, as in ${runner} 'echo "$1"' sh {NAME}`;
  }
  return isShell
    ? "write {shlex.quote(NAME)} as a word of the code, or {int(NAME)} for a number"
    : "pass it as an argument or in the environment, or write {int(NAME)} for a number";
}
