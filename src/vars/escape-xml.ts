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
