import type { QueryScript } from "./syntax.ts";

export function compile({ source }: QueryScript): string {
  return `SOURCE = ${JSON.stringify(source.text)}\n`;
}
