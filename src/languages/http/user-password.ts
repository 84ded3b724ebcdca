// `Basic USER PASSWORD` and `Digest USER:PASSWORD`.
import type { Stretch } from "./variables/request-variables.ts";

const SCHEME = /^\s*(basic|digest)(?=\s)/i;
const USER_PASSWORD = /^\s+([^\s:]*)(?::\s*$|:|\s+(?=\S))(.*)$/ds;

export interface UserPassword {
  /** In lower case. */
  readonly scheme: string;
  /** As `USER:PASSWORD`. */
  readonly login: string;
}

/**
 * It splits at the outermost separator, so a value may be empty or have spaces. One variable may
 * still hold both halves. Undefined for any other header, and for one that is finished already.
 */
export function userPasswordOf(stretches: readonly Stretch[]): UserPassword | undefined {
  const whole = stretches.map(({ text }) => text).join("");
  const [lead, scheme] = SCHEME.exec(whole) ?? [];
  if (lead === undefined) return undefined;
  // A finished Digest header is a list of parameters.
  if (/^\s*digest\s+\w+=[^\s:]/i.test(whole)) return undefined;
  const rest = after(stretches, lead.length + 1);
  for (const depth of new Set(rest.map((it) => it.depth).sort((a, b) => a - b))) {
    // Each deeper value counts as one letter.
    const letters = rest.flatMap((it) =>
      it.depth > depth
        ? [{ shown: "x", text: it.text }]
        : it.text.split("").map((text) => ({ shown: text, text }))
    );
    const outline = ` ${letters.map(({ shown }) => shown).join("").trimEnd()}`;
    const found = USER_PASSWORD.exec(outline)?.indices;
    if (!found) continue;
    const [user, password] = [found[1]!, found[2]!].map(([start, end]) =>
      letters.slice(start - 1, end - 1).map(({ text }) => text).join("")
    );
    return { scheme: scheme.toLowerCase(), login: `${user}:${password}` };
  }
  return undefined;
}

function after(stretches: readonly Stretch[], length: number): Stretch[] {
  let start = 0;
  return stretches.flatMap(({ text, depth }) => {
    const cut = length - start;
    start += text.length;
    if (cut <= 0) return { text, depth };
    return cut < text.length ? { text: text.slice(cut), depth } : [];
  });
}
