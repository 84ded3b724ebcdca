// A text for a regular expression. Look-arounds and back-references are passed over, so the caller
// still has to try it.

const TOKEN =
  /\[(?:[^\\\]]|\\.)*\]|\\(?:[pPu]\{[^}]*\}|u\w{4}|x\w\w|.)|\(\?(?:<?[=!]|<\w+>|[a-z-]*:)|./su;
const COUNT = /^(?:([?*+])|\{(\d+)(,\d*)?\})\??/;
const CHARACTERS = [..."abcdefABCDEF1230xyzghijklmnopqrstuvwGHIJKLMNOPQRSTUVWXYZ456789-_. "];
const OTHER_CHARACTERS = [..."!\"#$%&'()*+,/:;<=>?@[\\]^`{|}~\t\né日"];
const MAX_LENGTH = 1024;

/**
 * `source` is valid with the `u` flag. `extra` repetitions are added where there is room for them,
 * and each `variation` picks other characters.
 */
export function patternExample(source: string, extra: number, variation: number): string {
  if (source.length > MAX_LENGTH) return "";
  let position = 0;
  const choices = (): string => {
    const found = [""];
    while (position < source.length && source[position] !== ")") {
      const [token] = TOKEN.exec(source.slice(position))!;
      position += token.length;
      if (token === "|") found.push("");
      else found.push((found.pop() + repeated(atom(token))).slice(0, MAX_LENGTH));
    }
    return found[variation % found.length] || found.find(Boolean) || "";
  };
  const atom = (token: string): string => {
    if (token[0] !== "(") return character(token, variation);
    const inside = choices();
    position++;
    return /[=!]$/.test(token) ? "" : inside;
  };
  const repeated = (text: string): string => {
    const [count = "", sign, from, to] = COUNT.exec(source.slice(position, position + 24)) ?? [];
    position += count.length;
    if (count === "") return text;
    const least = sign ? Number(sign === "+") : Number(from);
    const most = sign === "?" ? 1 : sign || to === "," ? Infinity : Number(to?.slice(1) ?? from);
    const times = Math.min(most, least + Math.ceil(extra / (text.length || Infinity)), MAX_LENGTH);
    extra = Math.max(0, extra - (times - least) * text.length);
    return text.repeat(times);
  };
  return choices();
}

function character(token: string, variation: number): string {
  if (/^(?:[$^]|\\[bBk1-9])$/.test(token)) return "";
  if (!/^[[\\.]/.test(token)) return token;
  const pattern = new RegExp(token, "u");
  const usual = CHARACTERS.filter((it) => pattern.test(it));
  const fitting = usual.length > 0 ? usual : OTHER_CHARACTERS.filter((it) => pattern.test(it));
  return fitting[variation % fitting.length] ?? "";
}
