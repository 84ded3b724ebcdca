const CODES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, blue: 34, magenta: 35, cyan: 36 };

export type Colour = keyof typeof CODES;
export type Paint = (colour: Colour, text: string) => string;

export function painter(hasColour: boolean): Paint {
  return hasColour ? paint : (_, text) => text;
}

export function statusColour(status: number): Colour {
  return status >= 400 ? "red" : status >= 300 ? "yellow" : "green";
}

function paint(colour: Colour, text: string): string {
  return text && `\x1b[${CODES[colour]}m${text}\x1b[0m`;
}

const SCALAR = /[^\s,:"[\]{}]+/y;

/** Colours JSON text that arrives in pieces. It only adds escapes, whatever it is given. */
export class JsonPainter {
  /** For each open container, whether it is an object. */
  readonly #open: boolean[] = [];
  #expectsKey = false;
  #isInString = false;
  #isEscaped = false;

  write(text: string): string {
    let painted = "";
    for (let at = 0; at < text.length;) {
      const start = at;
      if (this.#isInString || text[at] === '"') {
        at = this.#endOfString(text, this.#isInString ? at : at + 1);
        painted += paint(this.#expectsKey ? "blue" : "green", text.slice(start, at));
        continue;
      }
      SCALAR.lastIndex = at;
      if (SCALAR.test(text)) {
        at = SCALAR.lastIndex;
        painted += paint(/[-\d]/.test(text[start]) ? "cyan" : "magenta", text.slice(start, at));
      } else {
        this.#follow(text[at]);
        painted += text[at++];
      }
    }
    return painted;
  }

  #endOfString(text: string, from: number): number {
    this.#isInString = true;
    let at = from;
    while (at < text.length && this.#isInString) {
      const character = text[at++];
      if (character === '"' && !this.#isEscaped) this.#isInString = false;
      this.#isEscaped = character === "\\" && !this.#isEscaped;
    }
    return at;
  }

  #follow(sign: string): void {
    if (sign === "{" || sign === "[") this.#open.push(sign === "{");
    else if (sign === "}" || sign === "]") this.#open.pop();
    if ("{[,".includes(sign)) this.#expectsKey = this.#open.at(-1) === true;
    else if (sign === ":") this.#expectsKey = false;
  }
}
