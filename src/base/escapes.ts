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
