import { mapParts, variablesIn } from "../marked-text.ts";
import type { Values } from "../project-variables.ts";

const ESCAPES: Record<string, string> = { "\n": "\\n", "\r": "\\r", "\t": "\\t" };

/** A variable with no value is a comment, so that a run names it and sends nothing. */
export function dotenvText(values: Values): string {
  return [...inOrderOfUse(values)].map((name) => {
    const value = values.get(name);
    return value === undefined ? `# ${name}=\n` : `${name}=${valueText(value)}\n`;
  }).join("");
}

function valueText(value: string): string {
  if (/^[\w%+,./:=@-]*$/.test(value)) return value;
  const escape = (text: string): string =>
    text.replace(/[\n\r\t"\\$]/g, (found) => ESCAPES[found] ?? `\\${found}`);
  return `"${mapParts(value, escape, (name) => `\${${name}:-}`)}"`;
}

/** A line sees only those above it. */
function inOrderOfUse(values: Values): Set<string> {
  const ordered = new Set<string>();
  const visited = new Set<string>();
  const stack = [...values.keys()].reverse();
  while (stack.length > 0) {
    const name = stack.at(-1)!;
    if (visited.has(name)) {
      ordered.add(stack.pop()!);
      continue;
    }
    visited.add(name);
    for (const used of variablesIn(values.get(name) ?? "")) {
      if (values.has(used) && !visited.has(used)) stack.push(used);
    }
  }
  return ordered;
}
