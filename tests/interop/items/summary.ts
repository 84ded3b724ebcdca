/** The headers that each tool sets in its own way. */
const OWN_HEADERS = /^(?:host|connection|accept-encoding|content-length|transfer-encoding)$/;

/**
 * A request as lines that do not depend on its sender: queries and forms are decoded, and default
 * headers left out. JSON stays byte for byte.
 */
export async function summary(method: string, url: URL, headers: Headers, body: string) {
  const pairs = (text: string) => Array.from(new URLSearchParams(text), (it) => it.join(" = "));
  const lines = [`${method} ${url.pathname}`, ...pairs(url.search).map((it) => `? ${it}`)];
  for (const [name, value] of headers) {
    const isDefault = OWN_HEADERS.test(name) || /^(?:\*(?:\/\*)?$|(?:xh|barb)\/)/.test(value);
    if (!isDefault) lines.push(`${name}: ${value.replace(/; boundary=.*/, "")}`);
  }
  for (const name of ["accept", "user-agent"]) if (!headers.has(name)) lines.push(`no ${name}`);
  const type = headers.get("content-type") ?? "";
  if (type.includes("urlencoded")) return [...lines, ...pairs(body)];
  if (!type.includes("multipart")) return body ? [...lines, body] : lines;
  for (const [name, value] of await new Response(body, { headers }).formData()) {
    if (typeof value === "string") lines.push(`${name} = ${value}`);
    else {
      // Only barb tells a type from the file's name, so only the table's own type is compared.
      const given = value.type.startsWith("x-test/") ? ` (${value.type})` : "";
      lines.push(`${name} @ ${value.name}${given} = ${await value.text()}`);
    }
  }
  return lines;
}

/** Of what `xh --offline` prints. */
export function printedSummary(printed: string) {
  const [head, body] = printed.split(/\n\n(.*)/s);
  const [first, ...fields] = head.split("\n");
  const [method, target] = first.split(" ");
  const headers = new Headers(fields.map((it) => it.split(/: ?(.*)/, 2) as [string, string]));
  return summary(method, new URL(target, "http://localhost"), headers, body.replace(/\n\n$/, ""));
}
