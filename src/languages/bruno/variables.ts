// Bruno's layers of variables, and how it fills `{{name}}`: values are pasted as they are.
import { inputError } from "../../base/error.ts";
import { madeUp } from "../../collection/made-up.ts";
import type { Variable } from "./format/model.ts";

export type Layer = Map<string, unknown>;

/** Weakest first. */
export const LAYER_NAMES = [
  "global",
  "collection",
  "environment",
  "folder",
  "request",
  "oauth2",
  "runtime",
  "iteration",
] as const;

export type LayerName = typeof LAYER_NAMES[number];
export type Layers = Readonly<Record<LayerName | "process", Layer>>;

export interface Filling {
  /** The layers that count. All do by default. */
  readonly names?: readonly LayerName[];
  /** Made-up values are escaped for a JSON string. No others are. */
  readonly isJson?: boolean;
  onUnset?(name: string): void;
}

/** Variables that each name another twice would double the text at every step. */
const LONGEST_TEXT = 64 * 1024 * 1024;
const DEEPEST = 200;

export function layerOf(variables: readonly Variable[]): Layer {
  const active = variables.filter(({ name, isEnabled }) => isEnabled && name !== "");
  // A secret beats a plain variable of its name, wherever that stands.
  active.sort((left, right) => Number(left.isSecret ?? 0) - Number(right.isSecret ?? 0));
  return new Map(active.map(({ name, value }) => [name, value]));
}

/** A variable of that very name, or else a path such as `user.roles[0]` into one. */
function valueOf(name: string, layers: Layers, names: readonly LayerName[]): unknown {
  const top = (key: string): unknown =>
    layers[names.findLast((it) => layers[it].has(key)) ?? "global"].get(key);
  const whole = top(name);
  if (whole !== undefined) return whole;
  const steps = Array.from(
    name.matchAll(/\[(["'])(.*?)\1\]|\[([^\]]*)\]|[^.[]+/g),
    ([bare, , quoted, bracketed]) => quoted ?? bracketed ?? bare,
  );
  const isProcess = steps[0] === "process" && steps[1] === "env" && steps.length > 2;
  let value = isProcess ? layers.process.get(steps[2]) : top(steps[0]);
  for (const step of steps.slice(isProcess ? 3 : 1)) {
    const holder = Object(value);
    value = Object.hasOwn(holder, step) ? holder[step] : undefined;
  }
  return value;
}

export function fill(text: string, layers: Layers, filling: Filling = {}): string {
  if (!text.includes("{{")) return text;
  const { names = LAYER_NAMES, isJson, onUnset } = filling;
  // Within one text a variable has one value, even if that is made up.
  const known = new Map<string, string>();
  const withMadeUp = (part: string): string =>
    part.replace(/\{\{(\$\w+)\}\}/g, (whole, name) => {
      const value = madeUp(name);
      return value === undefined ? whole : isJson ? JSON.stringify(value).slice(1, -1) : value;
    });
  let size = 0;
  const expand = (part: string, depth: number): string =>
    withMadeUp(part).replace(/\{\{([^}]+)\}\}/g, (whole, name: string) => {
      if (!known.has(name)) {
        // So it stays as it is where it names itself.
        known.set(name, whole);
        const value = valueOf(name, layers, names);
        const raw = typeof value === "object" ? JSON.stringify(value) : String(value);
        if (value === undefined) onUnset?.(name);
        else if (depth < DEEPEST) known.set(name, expand(raw, depth + 1));
      }
      const filled = known.get(name)!;
      if ((size += filled.length) > LONGEST_TEXT) {
        throw inputError(`{{${name}}} grows too large once its variables are filled in`);
      }
      return filled;
    });
  return expand(text, 0);
}
