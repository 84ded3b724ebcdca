// VS Code pastes variables before it reads a request, so one of them can be whole header lines.
import { BarbError, inputError } from "../../base/error.ts";
import type { Template } from "../../vars/template.ts";
import { unfolded } from "./syntax/folded-header.ts";
import { joinParts } from "./syntax/text.ts";
import type { WrittenHeader, WrittenRequest } from "./syntax/tree.ts";
import type { Resolver } from "./variables/resolver.ts";

type Part = Template["parts"][number];

export function headersOf({ headers, line }: WrittenRequest, resolver: Resolver): WrittenHeader[] {
  const all: WrittenHeader[] = [];
  for (const header of headers) {
    if ("name" in header) {
      all.push(header);
      continue;
    }
    try {
      for (const it of headersIn(header.text, line.start, resolver)) all.push(it);
    } catch (thrown) {
      const above = header.isIndented && thrown instanceof BarbError ? all.pop() : undefined;
      if (!above) throw thrown;
      all.push({ ...above, value: unfolded(above.value, header.text) });
    }
  }
  return all;
}

function headersIn(
  { parts, span }: Template,
  position: number,
  resolver: Resolver,
): WrittenHeader[] {
  const active = new Set<Template>();
  for (let [first] = parts; typeof first === "object"; [first] = parts) {
    const binding = resolver.of(first, [position], active);
    if (binding.kind !== "text" || active.has(binding.value)) {
      const hint = `define it in the file, as in @${first.name} = Name: value`;
      throw inputError(`barb cannot tell which header ${first.name} is`, span, hint);
    }
    active.add(binding.value);
    parts = [...binding.value.parts, ...parts.slice(1)];
  }
  return parts.length === 0 ? [] : linesOf(parts).map((it) => split(joinParts(it, span)));
}

function linesOf(parts: readonly Part[]): Part[][] {
  const lines: Part[][] = [[]];
  for (const part of parts) {
    const [first, ...rest] = typeof part === "string" ? part.split(/\r?\n/) : [part];
    lines.at(-1)!.push(first);
    for (const text of rest) lines.push([text]);
  }
  return lines;
}

function split({ parts: [first, ...rest], span }: Template): WrittenHeader {
  if (first === undefined) {
    const hint = "write the empty line above the body in the request itself";
    throw inputError("barb cannot take the end of the headers from a variable", span, hint);
  }
  const [, name, value] = (typeof first === "string" && /^\s*([^\s:]+)\s*:\s*(.*)/.exec(first)) ||
    [];
  if (name === undefined) throw inputError("expected this to be a header, as Name: value", span);
  return { name: { parts: [name], span }, value: joinParts([value, ...rest], span) };
}
