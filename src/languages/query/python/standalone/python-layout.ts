const WIDTH = 100;
const INDENT = "    ";

/** Python code: plain text, or a bracketed list that is broken over lines if it is too long. */
export type Code = string | Group;

interface Group {
  readonly open: string;
  readonly items: readonly Code[];
  readonly close: string;
  /** Its length on one line. */
  readonly width: number;
}

export function group(open: string, items: readonly Code[], close: string): Code {
  const width = items.reduce(
    (sum: number, item) => sum + (typeof item === "string" ? item.length : item.width) + 2,
    open.length + close.length,
  );
  return { open, items, close, width };
}

export function call(name: string, ...items: Code[]): Code {
  return group(`${name}(`, items, ")");
}

export function list(items: readonly Code[]): Code {
  return group("[", items, "]");
}

/** Code with something before it, such as `name=` or a key. */
export function labelled(label: string, code: Code): Code {
  return typeof code === "string" ? label + code : group(label + code.open, code.items, code.close);
}

/** The text of code that starts `depth` indents in. */
export function layOut(code: Code, depth: number): string {
  if (typeof code === "string") return code;
  const { open, items, close, width } = code;
  const indent = INDENT.repeat(depth);
  if (indent.length + width <= WIDTH) {
    return open + items.map((item) => layOut(item, 0)).join(", ") + close;
  }
  const lines = items.map((item) => `${indent}${INDENT}${layOut(item, depth + 1)},\n`);
  return `${open}\n${lines.join("")}${indent}${close}`;
}
