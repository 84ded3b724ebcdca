import type { XmlHandler } from "./xml-events.ts";

/** Gathers the text of a string's runs, without the reading aids that Japanese Excel adds. */
export class RichText implements XmlHandler {
  #text = "";
  #isInText = false;
  #isInAid = false;

  open(name: string): void {
    if (name === "t") this.#isInText = true;
    else if (name === "rPh") this.#isInAid = true;
  }

  close(name: string): void {
    if (name === "t") this.#isInText = false;
    else if (name === "rPh") this.#isInAid = false;
  }

  text(text: string): void {
    if (this.#isInText && !this.#isInAid) this.#text += text;
  }

  take(): string {
    const text = unescapeText(this.#text);
    this.#text = "";
    return text;
  }
}

/** A workbook writes what XML cannot hold, such as a carriage return, as `_x000D_`. */
export function unescapeText(text: string): string {
  return text.replace(/_x([\da-fA-F]{4})_/g, (_, code) => String.fromCharCode(parseInt(code, 16)));
}
