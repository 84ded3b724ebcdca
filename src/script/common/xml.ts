import { Parser } from "saxen";

interface Element {
  readonly name: string;
  readonly members: Record<string, unknown>;
  text: string;
}

type Decode = (text: string) => string;

/**
 * Postman's `xml2Json`: attributes under `$`, text under `_` unless it stands alone, and a list
 * only for a name that comes twice. Null if the text is not XML.
 */
export function xmlToJson(xml: string): unknown {
  const open: Element[] = [{ name: "", members: Object.create(null), text: "" }];
  const parser = new Parser();
  parser.on("openTag", (name: string, read: () => Record<string, string>, decode: Decode) => {
    const attributes = Object.entries(read()).map(([key, value]) => [key, decode(value)]);
    const members = Object.create(null);
    if (attributes.length > 0) members.$ = Object.fromEntries(attributes);
    open.push({ name, members, text: "" });
  });
  parser.on("text", (text: string, decode: Decode) => void (open.at(-1)!.text += decode(text)));
  parser.on("cdata", (text: string) => void (open.at(-1)!.text += text));
  parser.on("closeTag", () => {
    const { name, members, text } = open.pop()!;
    const hasMembers = Object.keys(members).length > 0;
    const trimmed = text.trim();
    const value = !hasMembers ? trimmed || text : trimmed ? { _: trimmed, ...members } : members;
    const siblings = open.at(-1)!.members;
    const earlier = siblings[name];
    if (Array.isArray(earlier)) earlier.push(value);
    else siblings[name] = earlier === undefined ? value : [earlier, value];
  });
  try {
    parser.parse(xml);
  } catch {
    return null;
  }
  return open.length === 1 && Object.keys(open[0].members).length > 0 ? open[0].members : null;
}
