const LOOKALIKES: ReadonlyArray<readonly [RegExp, string, string]> = [
  [/[\u2018-\u201f\u00ab\u00bb]/, "a typographic quote", "a straight quote"],
  [/[\u00a0\u2007\u202f]/, "a non-breaking space", "a plain space"],
  [/[\u2010-\u2015\u2212]/, "a typographic dash", "a plain hyphen"],
  [/[\u200b\u2060\ufeff]/, "an invisible character", "nothing"],
];

/** Names a character that word processors and web pages put in place of plain syntax. */
export function lookalikeHint(text: string): string | undefined {
  for (const [pattern, name, replacement] of LOOKALIKES) {
    const found = pattern.exec(text)?.[0];
    if (found) {
      const code = found.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0");
      return `this has ${name} (U+${code}); replace it with ${replacement}`;
    }
  }
  return undefined;
}
