/** Whether a program calls `input` or `inputs`, which take the records after its own. */
export function readsInputs(program: string): boolean {
  const syntax = new SyntaxTracker(program);
  return program.matchAll(/(?<![\w.$])inputs?\b/g)
    .some(({ index }) => syntax.placeAt(index) === "value");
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
  placeAt(offset: number): "string" | "value" | "other" {
    while (this.#at < offset) this.#advance();
    const open = this.#open.at(-1);
    if (this.#at > offset || open === "#" || open === "@") return "other";
    if (open === '"') return "string";
    const isKey = open === "{" && /[{,]$/.test(this.#tail);
    return isKey || this.#tail.endsWith(".") ? "other" : "value";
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
