import { toBase64, toBytes } from "../base/bytes.ts";
import { BarbError } from "../base/error.ts";
import type { Diagnostic } from "../base/render-diagnostic.ts";

const SECRET_WORDS = new Set(["TOKEN", "SECRET", "PASSWORD", "PASS", "KEY", "APIKEY", "AUTH"]);
const MIGHT_BE_SECRET = /token|secret|pass|key|auth/i;
const WORD = /[A-Z]+(?![a-z])|[A-Z]?[a-z]+/g;
const URL_PASSWORD = /(:\/\/[^\s/:@]*:)[^\s/]+@/g;
/** A `.barb` line up to its credential: past the scheme of a header, or the user of `#@auth`. */
const BEFORE_CREDENTIAL =
  /^\s*#(?:@(auth) +\w+ +[^:{$]*|([\w-]+)(?::\s*|(?<=authorization) +)(?:[a-z]{1,10} +(?=\S))?)/i;
const SHORTEST_SEARCHED = 4;
const LONGEST_PATTERN = 512;
const EXCERPT_LENGTH = 200;
const MASK = "***";

export function hasSecretWord(name: string): boolean {
  return MIGHT_BE_SECRET.test(name) &&
    (name.match(WORD) ?? []).some((word) => SECRET_WORDS.has(word.toUpperCase()));
}

export function isCredentialHeader(name: string): boolean {
  return /^(?:(?:proxy-)?authorization|cookie)$/i.test(name) || hasSecretWord(name);
}

/** The values that must not be shown. A row has a child, so its secrets go when the row does. */
export class Secrets {
  /** Each value, with the spellings to search for once they have been needed. */
  #values?: Map<string, (string | RegExp)[] | undefined>;

  constructor(private readonly names: ReadonlySet<string>, private readonly parent?: Secrets) {}

  child(): Secrets {
    return new Secrets(this.names, this);
  }

  isSecretName(name: string): boolean {
    return this.names.has(name) || hasSecretWord(name);
  }

  /** Remembers a variable's value if its name makes it a secret. */
  notice(name: string, value: string): void {
    if (this.isSecretName(name)) this.add(value);
  }

  add(value: string): void {
    if (value.length >= SHORTEST_SEARCHED && !this.#has(value)) {
      (this.#values ??= new Map()).set(value, undefined);
    }
  }

  appearsIn(text: string): boolean {
    return this.#find(text).length > 0;
  }

  mask(text: string): string {
    let masked = "";
    let done = 0;
    // By range, so that one secret inside another leaves no part of either.
    for (const [start, end] of this.#find(text).sort((left, right) => left[0] - right[0])) {
      if (start >= done) masked += text.slice(done, start) + MASK;
      done = Math.max(done, end);
    }
    return (masked + text.slice(done)).replace(URL_PASSWORD, `$1${MASK}@`);
  }

  /** The start of some data, for a message. It is masked first: a cut secret is not found. */
  excerpt(text: string): string {
    const shown = this.mask(text.slice(0, 65536)).trim().split(/\r?\n/, 1)[0];
    return shown.length > EXCERPT_LENGTH ? `${shown.slice(0, EXCERPT_LENGTH)}...` : shown;
  }

  /** Masks a message in which jq has cut a value short, as in `string ("hunter2hun...)`. */
  maskCutValues(text: string): string {
    return this.mask(text).replace(/"([^"]{4,30})\.\.\./g, (whole, shown: string) => {
      for (let start = 0; start <= shown.length - SHORTEST_SEARCHED; start++) {
        if (this.#hasOneStarting(shown.slice(start))) return `"${shown.slice(0, start)}${MASK}...`;
      }
      return whole;
    });
  }

  /** A copy that is safe to show, also once these secrets have been forgotten. */
  maskDiagnostic<Shown extends Diagnostic>(shown: Shown): Shown {
    const { message, hint, place } = shown;
    const masked = { ...shown, message: this.mask(message), hint: hint && this.mask(hint) };
    if (!place) return masked;
    const lineText = this.mask(place.lineText);
    if (lineText === place.lineText) {
      return { ...masked, place: { ...place, lineText: maskWrittenCredential(lineText) } };
    }
    // A mask is not as long as what it hides, so the carets cannot be trusted past it.
    const column = Math.min(place.column, lineText.indexOf(MASK) + 1);
    return {
      ...masked,
      place: {
        ...place,
        lineText: maskWrittenCredential(lineText),
        column,
        length: lineText.length - column + 1,
      },
    };
  }

  maskError(error: BarbError, prefix = ""): BarbError {
    const { message, hint, place } = this.maskDiagnostic(error);
    return new BarbError(error.exitCode, prefix + message, { at: place, hint });
  }

  #has(value: string): boolean {
    return this.#values?.has(value) === true || (this.parent ? this.parent.#has(value) : false);
  }

  #hasOneStarting(prefix: string): boolean {
    return [...this.#values?.keys() ?? []].some((value) => value.startsWith(prefix)) ||
      (this.parent ? this.parent.#hasOneStarting(prefix) : false);
  }

  #find(text: string): [start: number, end: number][] {
    const ranges = this.parent ? this.parent.#find(text) : [];
    for (let [value, spellings] of this.#values ?? []) {
      if (value.length > text.length * 3) continue;
      if (!spellings) this.#values!.set(value, spellings = spellingsOf(value));
      for (const spelling of spellings) {
        if (typeof spelling !== "string") {
          for (const { 0: found, index } of text.matchAll(spelling)) {
            ranges.push([index, index + found.length]);
          }
          continue;
        }
        for (let at = text.indexOf(spelling); at >= 0; at = text.indexOf(spelling, at + 1)) {
          ranges.push([at, at + spelling.length]);
        }
      }
    }
    return ranges;
  }
}

/**
 * A credential that is written in a file is known only once its line has been filled, which an error
 * can prevent. The mask is as long as the text, so that the carets stay true.
 */
function maskWrittenCredential(line: string): string {
  const [lead, directive, header] = BEFORE_CREDENTIAL.exec(line) ?? [""];
  const name = directive ?? header ?? "";
  if (!isCredentialHeader(name)) return line;
  return lead + line.slice(lead.length).replace(
    /\{[^}]*|\$<[^>]*|([^\s{}<>$:]{4,})/g,
    (whole, written?: string) => written ? "*".repeat(written.length) : whole,
  );
}

function spellingsOf(value: string): (string | RegExp)[] {
  const inJson = JSON.stringify(value).slice(1, -1);
  const base64 = toBase64(value).replace(/=+$/, "");
  const urlSafe = base64.replaceAll("+", "-").replaceAll("/", "_");
  return [...new Set([value, inJson, base64, urlSafe])].flatMap((text): (string | RegExp)[] => {
    if (/^[\w.-]*$/.test(text)) return [text];
    if (text.length <= LONGEST_PATTERN) {
      return [new RegExp(Array.from(text, anyEncoding).join(""), "g")];
    }
    return [text, encodeURIComponent(text.toWellFormed()), JSON.stringify(text).slice(1, -1)];
  });
}

/** A pattern for one character, plain or as a URL (in a URL too), a form or JSON would have it. */
function anyEncoding(character: string): string {
  if (/\w/.test(character)) return character;
  const hex = (code: number, width: number): string =>
    code.toString(16).padStart(width, "0").replace(/[a-f]/g, (it) => `[${it}${it.toUpperCase()}]`);
  const forms = new Set([
    Array.from(toBytes(character), (byte) => `%(?:25)*${hex(byte, 2)}`).join(""),
    character.split("").map((unit) => `\\\\u${hex(unit.charCodeAt(0), 4)}`).join(""),
    RegExp.escape(JSON.stringify(character).slice(1, -1)),
    RegExp.escape(character),
  ]);
  if (character === " ") forms.add("\\+");
  if (character === "/" || character === "'") forms.add(`\\\\${character}`);
  return `(?:${[...forms].join("|")})`;
}
