import type { Place } from "./source.ts";

export interface Diagnostic {
  readonly message: string;
  readonly place?: Place;
  readonly hint?: string;
}

export interface DiagnosticStyle {
  /** Applied to every piece of text before it is cut or measured: masks and escapes. */
  clean(text: string): string;
  /** Applied to the label and the carets. */
  stress(text: string): string;
}

const SHOWN_WIDTH = 160;

export function renderDiagnostic(
  label: string,
  { message, place, hint }: Diagnostic,
  { clean, stress }: DiagnosticStyle,
): string {
  const lines = [`${stress(`${label}:`)} ${clean(message)}`];
  const gutter = " ".repeat(place ? String(place.line).length : 1);
  if (place) {
    lines.push(`${gutter}--> ${clean(place.file)}:${place.line}:${place.column}`);
    if (place.lineText.trim()) {
      const [shown, carets] = underline(place, clean);
      lines.push(`${place.line} | ${shown}`, `${gutter} | ${stress(carets)}`);
    }
  }
  if (hint) lines.push(`${gutter} = hint: ${clean(hint)}`);
  return lines.join("\n") + "\n";
}

function underline(place: Place, clean: (text: string) => string): [string, string] {
  const line = clean(place.lineText).replaceAll("\t", " ");
  const widthUpTo = (offset: number): number =>
    Math.min(line.length, clean(place.lineText.slice(0, offset)).length);
  const start = widthUpTo(place.column - 1);
  const end = widthUpTo(place.column - 1 + place.length);
  const from = start > SHOWN_WIDTH - 20 ? start - SHOWN_WIDTH / 2 : 0;
  const to = from + SHOWN_WIDTH;
  const lead = from > 0 ? "..." : "";
  return [
    lead + line.slice(from, to) + (to < line.length ? "..." : ""),
    " ".repeat(lead.length + start - from) + "^".repeat(Math.max(1, Math.min(end, to) - start)),
  ];
}
