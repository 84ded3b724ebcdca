export function encodeComponent(text: string): string {
  return encodeURIComponent(text.toWellFormed());
}

/** Undoes percent-encoding. Text that is not valid as such stays as it is. */
export function decodeComponent(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

const XML_ENTITIES: Record<string, string> = {
  "&": "&amp;",
  "<": "&lt;",
  ">": "&gt;",
  '"': "&quot;",
  "'": "&apos;",
};

export function escapeXml(text: string, unsafe: RegExp): string {
  return text.replace(unsafe, (found) => XML_ENTITIES[found] ?? `&#${found.charCodeAt(0)};`);
}

/** Undoes the references that XML has without a DTD, but for those past U+FFFF. */
export function unescapeXml(text: string): string {
  return text.replace(/&(?:[a-z]+|#(\d{1,4}|x[\da-f]{1,4}));/gi, (found, code?: string) => {
    if (code) return String.fromCharCode(Number(`0${code}`));
    return Object.keys(XML_ENTITIES).find((it) => XML_ENTITIES[it] === found) ?? found;
  });
}
