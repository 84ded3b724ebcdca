// Reads a Set-Cookie header by RFC 6265, sections 5.1 and 5.2. Text is one byte a character.

export interface SetCookie {
  readonly name: string;
  readonly value: string;
  /** In milliseconds since 1970; undefined for a session cookie. */
  expires?: number;
  domain?: string;
  path?: string;
  isSecure: boolean;
  isHttpOnly: boolean;
}

const LATEST_DATE = Date.UTC(9999, 11, 31);
const MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split(" ");
const DATE_DELIMITERS = /[\t\x20-\x2f\x3b-\x40\x5b-\x60\x7b-\x7e]+/;
/** A control character or a tab, which no Cookie header or cookie file could hold. */
const UNPRINTABLE = /[^\x20-\x7e\x80-\xff]/;

/** `now` is when it came, from which Max-Age counts. */
export function parseSetCookie(line: string, now: number): SetCookie | undefined {
  const [pair, ...attributes] = line.split(";");
  const [name, value] = nameAndValue(pair);
  if (!pair.includes("=") || name === "" || UNPRINTABLE.test(name + value)) return undefined;
  const cookie: SetCookie = { name, value, isSecure: false, isHttpOnly: false };
  let maxAge: number | undefined;
  for (const [attribute, text] of attributes.map(nameAndValue)) {
    switch (attribute.toLowerCase()) {
      case "expires":
        cookie.expires = parseCookieDate(text) ?? cookie.expires;
        break;
      case "max-age":
        if (/^-?\d+$/.test(text)) maxAge = Number(text);
        break;
      case "domain":
        if (text !== "") cookie.domain = text.replace(/^\./, "").toLowerCase() || undefined;
        break;
      case "path":
        cookie.path = text.startsWith("/") && !UNPRINTABLE.test(text) ? text : undefined;
        break;
      case "secure":
        cookie.isSecure = true;
        break;
      case "httponly":
        cookie.isHttpOnly = true;
    }
  }
  if (maxAge !== undefined) {
    cookie.expires = maxAge > 0 ? Math.min(now + maxAge * 1000, LATEST_DATE) : 0;
  }
  return cookie;
}

function nameAndValue(text: string): [name: string, value: string] {
  const at = text.includes("=") ? text.indexOf("=") : text.length;
  return [trim(text.slice(0, at)), trim(text.slice(at + 1))];
}

function trim(text: string): string {
  return /[^ \t](?:.*[^ \t])?/s.exec(text)?.[0] ?? "";
}

/** Each word is the first of time, day, month and year that it can be and that is still missing. */
function parseCookieDate(text: string): number | undefined {
  let time: number[] | undefined;
  let day: number | undefined;
  let month: number | undefined;
  let year: number | undefined;
  for (const word of text.toLowerCase().split(DATE_DELIMITERS)) {
    const clock = /^(\d\d?):(\d\d?):(\d\d?)(?!\d)/.exec(word);
    const monthIndex = MONTHS.indexOf(word.slice(0, 3));
    if (!time && clock) time = clock.slice(1).map(Number);
    else if (day === undefined && /^\d\d?(?!\d)/.test(word)) day = parseInt(word, 10);
    else if (month === undefined && monthIndex >= 0) month = monthIndex;
    else if (year === undefined && /^\d{2,4}(?!\d)/.test(word)) year = parseInt(word, 10);
  }
  if (!time || day === undefined || month === undefined || year === undefined) return undefined;
  if (year < 100) year += year < 70 ? 2000 : 1900;
  const [hour, minute, second] = time;
  if (year < 1601 || hour > 23 || minute > 59 || second > 59) return undefined;
  const date = new Date(Date.UTC(year, month, day, hour, minute, second));
  return date.getUTCDate() === day ? date.getTime() : undefined;
}
