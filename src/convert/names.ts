// Names for files, requests and variables, made from anything that an input calls them.

const LONGEST = 48;
/** Windows has no file of these names, whatever its extension. */
const DEVICE = /^(?:con|prn|aux|nul|(?:com|lpt)\d)$/;

/** Lower-case words joined by `-`, so never a path, an option or a hidden file. */
export function slug(text: string, otherwise: string): string {
  const words = wordsOf(text.slice(0, 4 * LONGEST).normalize("NFKC")).join("-").toLowerCase();
  const characters = [...words];
  const cut = characters.slice(0, LONGEST).join("");
  const endsInWord = characters.length > LONGEST && characters[LONGEST] !== "-";
  const short = endsInWord ? cut.replace(/-[^-]*$/, "") : cut;
  return DEVICE.test(short) ? `${short}-${otherwise}` : short || otherwise;
}

/** The name of a variable, as close to `text` as a placeholder allows. */
export function identifier(text: string): string {
  const plain = text.slice(0, 4 * LONGEST).normalize("NFKD").replace(/\p{M}/gu, "");
  const name = /^\w+$/.test(plain) ? plain : plain.replace(/\W+/g, "_").replace(/^_|_$/g, "");
  return /^[A-Za-z_]/.test(name) ? name : `var${name && "_"}${name}`;
}

/** `apiKey` and `X-Api-Key` give `API_KEY`. */
export function constantName(text: string): string {
  return identifier(wordsOf(text.replace(/^x-/i, "")).join("_")).toUpperCase();
}

export function wordsOf(text: string): string[] {
  const spaced = text.replace(/['’]/g, "").replace(/(\p{Ll})(\p{Lu})/gu, "$1 $2");
  return spaced.match(/[\p{L}\p{M}\p{N}]+/gu) ?? [];
}

/** `1` of 120 is `001`, so that names sort as numbers do. */
export function numbered(index: number, count: number, name: string): string {
  return `${String(index + 1).padStart(Math.max(2, String(count).length), "0")}-${name}`;
}

/** What a file system that ignores letter case compares. */
export function folded(name: string): string {
  return name.toUpperCase().toLowerCase().normalize("NFC");
}

/** Hands out each name once, in any letter case. */
export class UniqueNames {
  /** Each name, with the last number that was put after it. */
  readonly #taken = new Map<string, number>();

  constructor(private readonly separator: string, taken: readonly string[] = []) {
    for (const name of taken) this.take(name);
  }

  take(wanted: string): string {
    let name = wanted;
    let number = this.#taken.get(folded(wanted)) ?? 1;
    while (this.#taken.has(folded(name))) {
      number++;
      name = `${wanted}${this.separator}${number}`;
    }
    this.#taken.set(folded(name), 1).set(folded(wanted), number);
    return name;
  }
}
