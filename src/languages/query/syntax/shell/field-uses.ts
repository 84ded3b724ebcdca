// What becomes of a field once the shell has expanded it. Quoting keeps a value literal only that
// far: some commands go on to read their arguments as code, as arithmetic or as a format.
import { type Code, codeIn, INPUT_FILE, operandsOf, programOf, replacedBy } from "./code-words.ts";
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

/** An `echo` that may print a field. */
export interface Echo {
  /** With the `command` or `builtin` before it. */
  readonly name: readonly Word[];
  readonly words: readonly Word[];
}

const ASSIGNMENT = /^([A-Za-z_]\w*)(?:\[.*\])?\+?=/s;
const COMPARES_NUMBERS = /^-(?:eq|ne|lt|le|gt|ge)$/;
/** The shell evaluates what is assigned to these. */
const ACTIVE_VARIABLE = /^(?:PS4|BASH_ENV|PROMPT_COMMAND|OPTIND|S?RANDOM|HISTCMD)$/;
const DECLARES = /^(?:declare|typeset|local|export|readonly)$/;
const EXPANSION = new RegExp(`[${PARAMETER}${SUBSTITUTION}]`);
const UNKNOWN_HINT =
  "write the program's name; a shell takes the field as an argument after its code";
const VARIABLE_HINT = 'set a shell variable first, as in v={NAME}; and write "$v" there';

/** What they print may hold their arguments. */
const REPEATS =
  /^(?:echo|printf|yes|expr|basename|dirname|realpath|readlink|ls|find|jq|sed|[gmn]?awk|printenv)$/;
/** How many shells inside one another are looked into. */
const MOST_SHELLS = 3;
const MOST_GUESSES = 20;

export function usesOf(
  syntax: ShellSyntax,
  guarantees: readonly Guarantee[] = [],
): { uses: Use[]; echoes: Echo[] } {
  const judge = new Judge(syntax, new Map(syntax.places.map((it, at) => [it, guarantees[at]])));
  return { uses: judge.uses(), echoes: judge.echoes() };
}

class Judge {
  readonly #uses = new Map<FieldPlace, Use>();
  /** Fields that may reach some shell variable or parameter. */
  readonly #stored: FieldPlace[] = [];
  readonly #assigned: [name: string, word: Word][] = [];
  /** Fields that `echo`, `printf` or `cat` prints. */
  readonly #printed: FieldPlace[] = [];
  /** Words that may become a parameter, or the variable of a loop. */
  readonly #listed: Word[] = [];
  readonly #echoes: Echo[] = [];

  constructor(
    private readonly syntax: ShellSyntax,
    private readonly guarantees: ReadonlyMap<FieldPlace, Guarantee>,
    private readonly depth = 1,
  ) {}

  uses(): Use[] {
    const { places, commands } = this.syntax;
    if (places.length === 0) return [];
    const called = commands.map((command) => this.#command(command));
    for (const [index, words] of called.entries()) {
      for (const reading of this.#readingsOf(this.#withInput(words, commands[index]))) {
        for (const code of codeIn(reading)) this.#code(code, commands[index]);
      }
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

  echoes(): Echo[] {
    if (this.syntax.functions.has("echo")) return [];
    return this.#echoes.filter(({ words }) => this.#reaching(words).length > 0);
  }

  /** Gives the command's name and arguments. */
  #command(command: Command): readonly Word[] {
    const { words, redirections, input, isInArithmetic, isInTest } = command;
    let start = 0;
    while (ASSIGNMENT.test(words[start]?.raw ?? "")) this.#assignment(words[start++]);
    const first = start;
    while (/^(?:command|builtin|-p|--)$/.test(words[start]?.text ?? "")) start++;
    const [name = "", ...texts] = words.slice(start).map(({ text }) => text);
    const rest = words.slice(start + 1);
    const fields = fieldsIn(rest);
    if (name === "echo" && !/^-[nE]*e/.test(texts[0])) {
      this.#set(rest.flatMap(({ own }) => own), { form: "echo" });
      const name = words.slice(first, start + 1);
      if (fieldsIn(name).length === 0) this.#echoes.push({ name, words: rest });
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
      this.#listed.push(...rest);
    }
    if (/^(?:read|mapfile|readarray)$/.test(name)) {
      this.#stored.push(...this.#inputOf(command), ...this.#printed);
    }
    if (/^(?:env|sudo)$/.test(name)) {
      for (const word of rest) if (ASSIGNMENT.test(word.text)) this.#assignment(word, word.text);
    }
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

  /** `xargs` puts its input into the words of a command, and `find` what is below its folders. */
  #withInput(words: readonly Word[], command: Command): readonly Word[] {
    const at = words.findIndex((it) => /^(?:xargs|find)$/.test(programOf(it)));
    if (at < 0) return words;
    const [program, rest] = [programOf(words[at]), words.slice(at + 1)];
    const replaced = replacedBy(program, rest);
    const folders = rest.slice(0, Math.max(0, rest.findIndex(({ text }) => text[0] === "-")));
    const input = program === "find" ? this.#reaching(folders) : this.#inputOf(command);
    if (!replaced) return [...words, { ...wordOf("input"), all: input }];
    return words.map((it) =>
      it.text.includes(replaced) ? { ...it, all: [...it.all, ...input] } : it
    );
  }

  /** The command as it may read once the programs and options that the line spells out are in. */
  #readingsOf(words: readonly Word[]): (readonly Word[])[] {
    const spelled = words.map((word) => this.#spelledOut(word));
    const optionsAt = (at: number): Word[] =>
      at > 0 && words[at].text === PARAMETER ? spelled[at].filter(isOption) : [];
    // A variable may hold options and nothing else, or go on with more, as "$@" does.
    const withOptions = [...words.keys()].filter((at) => optionsAt(at).length > 0).slice(0, 4);
    const restsFrom = (start: number): Word[][] => [
      words.slice(start),
      ...withOptions.filter((at) => at >= start).flatMap((at) =>
        [at, at + 1].map((
          end,
        ) => [...words.slice(start, at), ...optionsAt(at), ...words.slice(end)])
      ),
    ];
    const guesses = spelled.flatMap((programs, at) =>
      programs.flatMap((program, index) => {
        const end = programs.findIndex((it, other) => other > index && !isOption(it));
        const named = [program, ...programs.slice(index + 1, end < 0 ? undefined : end)];
        if (codeIn([...named, wordOf("-c")]).every(({ file }) => file === program)) return [];
        return restsFrom(at + 1).map((rest) => [...words.slice(0, at), ...named, ...rest]);
      })
    );
    const assigned = this.#sourcesOf(words.slice(0, 1)).slice(1);
    const isNamed = assigned.length > 0 && /^"?\$\{?\w+\}?"?$/.test(words[0].raw) &&
      assigned.every(({ text }) => /^\w+=[\w ./-]+$/.test(text));
    const name = (isNamed && spelled[0][0]) || words[0];
    return name ? [...guesses, ...restsFrom(1).map((rest) => [name, ...rest])] : [];
  }

  /** The plain words in an expansion, and in what is assigned to its variables. */
  #spelledOut(word: Word): Word[] {
    if (!EXPANSION.test(word.text.split("/").at(-1)!)) return [];
    const sources = this.#sourcesOf([word]);
    const isListed = sources.some(({ raw }) => /\$\{?[\w@*]/.test(raw));
    return [...sources, ...isListed ? this.#listed : []]
      .flatMap(({ raw }) => raw.replace(/^\w+=|\$\{?\w+:?[-=+]?/g, " ").match(/[\w./-]+/g) ?? [])
      .slice(0, MOST_GUESSES).map(wordOf);
  }

  /** The fields that a command may print. */
  #printedBy({ words, input }: Command): FieldPlace[] {
    const { functions } = this.syntax;
    const repeats = words.some((it) => REPEATS.test(programOf(it)) || functions.has(it.text));
    return repeats ? [...input, ...this.#reaching(words)] : input;
  }

  /** The fields that may be in a command's standard input. */
  #inputOf(command: Command): FieldPlace[] {
    const { commands } = this.syntax;
    const read = command.redirections.filter(({ operator }) => /^<<?<?-?$/.test(operator));
    if (command.pipedFrom.length + read.length > 0) {
      return [
        ...command.input,
        ...command.pipedFrom.flatMap((it) => this.#printedBy(it)),
        ...command.pipedFrom.flatMap(({ words }) => words[0]?.text === "cat" ? words.slice(1) : [])
          .flatMap((file) => this.#writtenTo(file)),
        ...read.flatMap(({ operator, word }) =>
          operator === "<<<" ? this.#reaching([word]) : this.#writtenTo(word)
        ),
      ];
    }
    // It may stand in a group or a function, and share the input of that.
    const sources = commands.filter(({ words, redirections }) =>
      [...words, ...redirections.map(({ word }) => word)].some(({ raw }) => /^[<>]\(/.test(raw))
    );
    return [
      ...[...new Set([...commands.flatMap(({ pipedFrom }) => pipedFrom), ...sources])]
        .flatMap((it) => this.#printedBy(it)),
      ...commands.flatMap(({ input }) => input),
    ];
  }

  /** The fields that the line may put into a file. */
  #writtenTo(file: Word): FieldPlace[] {
    const { commands } = this.syntax;
    if (file.raw.startsWith("<(")) {
      return commands.filter(({ words: [name] }) => name?.start > file.start && name.end < file.end)
        .flatMap((it) => this.#printedBy(it));
    }
    const nameOf = ({ raw }: Word): string => raw.replace(/["'{}]/g, "").replace(/^\.\//, "");
    const isFile = (word: Word): boolean => word.own.length === 0 && nameOf(word) === nameOf(file);
    return commands.filter(({ words, redirections }) =>
      (words[0]?.text === "tee" && words.some(isFile)) ||
      redirections.some(({ operator, word }) => operator.includes(">") && isFile(word))
    ).flatMap((writer) =>
      // A command with no words follows a group or a loop.
      (writer.words.length > 0 ? [writer, ...writer.pipedFrom] : commands)
        .flatMap((it) => this.#printedBy(it))
    );
  }

  #code(
    { runner, isShell, words, file, parameters = [], isUnknown }: Code,
    command: Command,
  ): void {
    const [reason, hint] = isUnknown
      ? ["this program may be a shell, which would run this field as code", UNKNOWN_HINT]
      : [`${runner} would run this field as code`, codeHint(runner, isShell)];
    const refuse = (places: readonly FieldPlace[]): void => this.#refuse(places, reason, hint);
    if (!words) {
      const readsInput = !file || INPUT_FILE.test(file.text);
      return refuse(readsInput ? this.#inputOf(command) : this.#writtenTo(file));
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
    if (words.some(({ raw }) => /(?:\$\(|`)\s*(?:cat|head|tail|tr|sed)\b/.test(raw))) {
      const files = words.flatMap(({ raw }) => raw.match(/[\w./$-]+/g)!).map(wordOf);
      refuse([...this.#inputOf(command), ...files.flatMap((it) => this.#writtenTo(it))]);
    }
    if (!isShell || this.depth === MOST_SHELLS) return;
    // The code may in turn run its variables, or its input.
    const code = text.replace(new RegExp(`${FIELD}|${EXPANSION.source}`, "g"), "x");
    const inner = parseShell(`set -- ${FIELD}; echo ${FIELD} | {\n${code}\n}`);
    const judge = new Judge(inner, new Map(), this.depth + 1);
    judge.uses();
    const [runsVariables, runsInput] = inner.places.map((it) =>
      judge.#uses.get(it)?.form === "refused"
    );
    if (runsVariables) refuse([...this.#reaching(parameters), ...this.#expandedIn(words)]);
    if (runsInput) refuse(this.#inputOf(command));
  }

  /** The fields in some words, and those that may reach them. */
  #reaching(words: readonly Word[]): FieldPlace[] {
    return [...fieldsIn(words), ...this.#expandedIn(words.filter((it) => EXPANSION.test(it.text)))];
  }

  /** The fields that may reach some words through shell variables. */
  #expandedIn(words: readonly Word[]): FieldPlace[] {
    const sources = this.#sourcesOf(words);
    const stored = sources.some(({ raw }) => /\$\{?[\w@*]/.test(raw)) ? this.#stored : [];
    return [...new Set([...stored, ...fieldsIn(sources.slice(words.length))])];
  }

  /** The words, and then the assignments that they may expand. */
  #sourcesOf(words: readonly Word[]): Word[] {
    const sources = new Set(words);
    for (const { raw } of sources) {
      for (const [, used] of raw.matchAll(/\$\{?(\w+)/g)) {
        for (const [name, word] of this.#assigned) if (name === used) sources.add(word);
      }
    }
    return [...sources];
  }

  /** The fields that `shlex.quote` has made safe for their place in the code. */
  #quotedForShell(code: string, places: readonly FieldPlace[]): FieldPlace[] {
    const isQuoted = (place: FieldPlace): boolean => this.guarantees.get(place) === "shell-quoted";
    if (!places.some(isQuoted)) return [];
    const inner = parseShell(code);
    const { uses } = usesOf(inner);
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

/** A word that is not written as one in the line. */
function wordOf(text: string): Word {
  return { raw: text, text, own: [], all: [], start: 0, end: 0 };
}

function isOption({ text }: Word): boolean {
  return /^-\w/.test(text);
}

function codeHint(runner: string, isShell: boolean): string {
  if (/^(?:trap|eval|alias)$/.test(runner)) {
    return `let the code read a variable, as in v={NAME}; ${runner} 'rm "$v"'`;
  }
  if (/^(?:\.|source)$/.test(runner)) return "set a variable in the line itself, as in v={NAME}";
  if (runner.endsWith(" -c")) {
    return `pass it as an argument, as in ${runner} 'rm "$1"' sh {NAME}`;
  }
  return isShell
    ? "write {shlex.quote(NAME)} as a word of the code, or {int(NAME)} for a number"
    : "pass it as an argument or in the environment, or write {int(NAME)} for a number";
}
