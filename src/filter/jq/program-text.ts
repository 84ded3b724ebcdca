/** Whether a program calls `input` or `inputs`, which take the records after its own. */
export function readsInputs(program: string): boolean {
  return callsBuiltin(program, "input") || callsBuiltin(program, "inputs");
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

/** Follows a program's brackets, strings and comments. */
export class SyntaxTracker {
  #at = 0;
  /** What is open: a bracket, `"`, `#`, or `@` for a string that a format such as `@uri` encodes. */
  readonly #open: string[] = [];
  /** The code so far ends with these characters, apart from white space and comments. */
  #tail = "";

  constructor(private readonly text: string) {}

  /** Offsets must be asked for in order. */
  placeAt(offset: number): "string" | "value" | "key" | "other" {
    while (this.#at < offset) this.#advance();
    const open = this.#open.at(-1);
    if (this.#at > offset || open === "#" || open === "@") return "other";
    if (open === '"') return "string";
    return open === "{" && /[{,]$/.test(this.#tail) ? "key" : "value";
  }

  #advance(): void {
    const open = this.#open;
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
