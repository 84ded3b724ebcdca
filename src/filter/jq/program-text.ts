/** Whether a program calls `input` or `inputs`, which take the records after its own. */
export function readsInputs(program: string): boolean {
  return callsBuiltin(program, "input") || callsBuiltin(program, "inputs");
}

export function readsClock(program: string): boolean {
  return callsBuiltin(program, "now");
}

export function readsEnvironment(program: string): boolean {
  return callsBuiltin(program, "env") || usesEnvVariable(program);
}

export function usesEnvVariable(program: string): boolean {
  const syntax = new SyntaxTracker(program);
  return program.matchAll(/\$ENV\b/g).some(({ index }) => {
    const place = syntax.placeAt(index);
    return place === "value" || place === "key";
  });
}

/** The name may also be a key, or in a string, or that of the program's own function. */
function callsBuiltin(program: string, name: string): boolean {
  if (!program.includes(name)) return false;
  const syntax = new SyntaxTracker(program);
  const uses = new RegExp(String.raw`(?<![\w.$@])(def\s+)?${name}\b(?!\s*\(|::)`, "g");
  const first = program.matchAll(uses).find(({ index }) => syntax.placeAt(index) === "value");
  return first !== undefined && first[1] === undefined;
}

/** For a program that is one comparison, such as `length == 3`: where its operator stands. */
export function comparisonAt(program: string): number | undefined {
  const syntax = new SyntaxTracker(program);
  let found: number | undefined;
  const tokens = /\$<[^>]*>|[=!<>]=|[<>,]|(?<![\w.$])(?:and|or|if)\b|\|/g;
  for (const { 0: token, index } of program.matchAll(tokens)) {
    syntax.placeAt(index);
    if (syntax.depth > 0 || token.startsWith("$")) continue;
    if (found !== undefined || /^[a-z,]/.test(token)) return undefined;
    if (token !== "|") found = index;
  }
  return found;
}

/** The program with each string that has no code in it blanked, to the same length. */
export function withoutStrings(program: string): string {
  return program.replace(
    /"(?:[^"\\]|\\.)*"/g,
    (it) => it.includes("\\(") ? it : " ".repeat(it.length),
  );
}

/** Whether it is made of literals, placeholders and variables alone, and so reads no input. */
export function isConstant(program: string): boolean {
  const values = /\$<[^>]*>|\$\w+|\{\w+(?::-[^{}]*)?\}|\w+\s*:|\b(?:true|false|null|\d[\d.eE]*)\b/g;
  return /^[\s[\]{}(),:+*/-]*$/.test(withoutStrings(program).replace(values, ""));
}

/** Follows a program's brackets, strings and comments. */
export class SyntaxTracker {
  #at = 0;
  /** What is open: a bracket, `"`, `#`, or `@` for a string that a format such as `@uri` encodes. */
  readonly #brackets: string[] = [];
  /** The code so far ends with these characters, apart from white space and comments. */
  #tail = "";

  constructor(private text: string = "") {}

  /** The quote of the string that the text so far ends in, or "". */
  get open(): string {
    return /["@]/.test(this.#brackets.at(-1) ?? "") ? '"' : "";
  }

  /** How many brackets, strings and comments are open. */
  get depth(): number {
    return this.#brackets.length;
  }

  /** Reads on, for a program that comes in pieces. */
  pass(text: string): string {
    this.text = text;
    this.#at = 0;
    this.placeAt(text.length);
    return text;
  }

  /** Offsets must be asked for in order. */
  placeAt(offset: number): "string" | "value" | "key" | "other" {
    while (this.#at < offset) this.#advance();
    const open = this.#brackets.at(-1);
    if (this.#at > offset || open === "#" || open === "@") return "other";
    if (open === '"') return "string";
    return open === "{" && /[{,]$/.test(this.#tail) ? "key" : "value";
  }

  #advance(): void {
    const open = this.#brackets;
    const inside = open.at(-1);
    const character = this.text[this.#at++];
    if (inside === "#") {
      if (character === "\n") open.pop();
    } else if (inside === '"' || inside === "@") {
      if (character === '"') open.pop();
      else if (character === "\\" && this.text[this.#at++] === "(") open.push("(");
      this.#tail = '"';
    } else if (character === "#") {
      open.push("#");
    } else if (character.trim()) {
      if (character === '"') open.push(/@\w+$/.test(this.#tail) ? "@" : '"');
      else if ("([{".includes(character)) open.push(character);
      else if (")]}".includes(character)) open.pop();
      this.#tail = this.#tail.slice(-16) + character;
    }
  }
}
