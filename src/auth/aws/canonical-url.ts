// A URL as Signature Version 4 spells it. It works on bytes, so no escape needs to be UTF-8.

const NOT_UNRESERVED = /%([\da-f]{2})|[^\w.~-]/gi;

/** S3 signs a key as it is; every other service tidies the path and encodes it a second time. */
export function isS3(service: string): boolean {
  return /^s3(?:express|-outposts|-object-lambda)?$/.test(service);
}

export function canonicalPath({ pathname }: URL, service: string): string {
  if (isS3(service)) return reencoded(pathname).replaceAll("%2F", "/");
  return pathname.replace(/\/{2,}/g, "/").replace(/[^\w.~/-]/g, escaped);
}

export function canonicalQuery({ search }: URL): string {
  return search.slice(1).replaceAll("+", "%20").split("&")
    .filter((parameter) => parameter !== "")
    .map((parameter) => {
      const [name, ...value] = parameter.split("=");
      return [reencoded(name), reencoded(value.join("="))];
    })
    .sort((left, right) => compare(left[0], right[0]) || compare(left[1], right[1]))
    .map((pair) => pair.join("="))
    .join("&");
}

/** The URL to send, spelled so that no server can read it otherwise than it was signed. */
export function unambiguousUrl(given: URL, service: string): URL {
  const url = new URL(given);
  if (url.search.includes("+")) url.search = url.search.replaceAll("+", "%20");
  if (isS3(service)) {
    const path = canonicalPath(url, service);
    // A key such as `a/../b` keeps its escaped slashes, or it would name another object.
    const hasDots = /\/\.\.?(?:\/|$)/.test(path);
    url.pathname = hasDots ? url.pathname.split("/").map(reencoded).join("/") : path;
  }
  return url;
}

/** A parsed URL is all ASCII, so each character or escape is one byte. */
function reencoded(text: string): string {
  return text.replace(NOT_UNRESERVED, (found, hex?: string) => {
    const character = hex ? String.fromCharCode(parseInt(hex, 16)) : found;
    return /[\w.~-]/.test(character) ? character : escaped(character);
  });
}

function escaped(character: string): string {
  return `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}`;
}

function compare(left: string, right: string): number {
  return Number(left > right) - Number(left < right);
}
