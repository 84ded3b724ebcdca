// Decides, once the variables are known, whether a candidate is a placeholder or text.
import { textOf } from "../base/source.ts";
import {
  allParts,
  type Candidate,
  isAngle,
  isCandidate,
  type Placeholder,
  type Template,
  unknownModifierError,
} from "./template.ts";
import { isDataValue, type Variables } from "./variables.ts";

/** The template with each candidate turned into a placeholder, or back into text. */
export function settle(template: Template, variables: Variables): Template {
  const parts = allParts(template);
  if (parts === template.parts) return template;
  let isAllText = true;
  const decided = parts.map((part) => {
    if (!isCandidate(part)) return part;
    const next = settleOne(part, variables);
    isAllText &&= next === part.text && !part.escape;
    return next;
  });
  // As with `{id, name}` in a jq program, which every row would otherwise join up anew.
  if (isAllText) return { parts: template.parts, span: template.span };
  const settled: (string | Placeholder)[] = [];
  for (const next of decided) {
    const last = settled.at(-1);
    if (typeof next === "string" && typeof last === "string") settled[settled.length - 1] += next;
    else settled.push(next);
  }
  return { parts: settled, span: template.span };
}

function settleOne(candidate: Candidate, variables: Variables): string | Placeholder {
  const placeholder = placeholderFor(candidate, variables);
  if (!placeholder) {
    if (needsRow(candidate) && variables.lookup("ITEM") === undefined) {
      variables.warn?.(`${candidate.text} is not a placeholder, and is sent as it is`, {
        at: candidate.span,
        hint: "a name has only letters, digits and _, unless it is a column of --each",
      });
    }
    return candidate.text;
  }
  if (candidate.escape) return textOf(candidate.span);
  if (isCandidate(placeholder) && placeholder.unknownModifier) {
    throw unknownModifierError(placeholder.unknownModifier, placeholder.span);
  }
  return placeholder;
}

/** Whether it was surely written for a column. A lint of the file has `{user-id}` in a URL. */
function needsRow(candidate: Candidate): boolean {
  const { name, span, escape } = candidate;
  if (escape || !candidate.looksLikeColumn) return false;
  return isAngle(candidate) || (span.source.text[span.start - 1] === "/" && /[^\w.-]/.test(name));
}

function placeholderFor(candidate: Candidate, variables: Variables): Placeholder | undefined {
  const { name, inside, span, fallback } = candidate;
  if (inside !== name && isDataValue(variables.lookup(inside))) return { name: inside, span };
  const value = variables.lookup(name);
  // While files are checked, any name may yet be set. What reads as code is checked as it stands.
  if (value?.isPending) {
    return isAngle(candidate) || !/[:,"=]/.test(name) ? { name, span } : undefined;
  }
  if (candidate.isPlain) return value === undefined ? undefined : candidate;
  const takesDefault = fallback !== undefined && candidate.looksLikeColumn &&
    isDataValue(variables.lookup("ITEM"));
  return takesDefault || isDataValue(value) ? candidate : undefined;
}
