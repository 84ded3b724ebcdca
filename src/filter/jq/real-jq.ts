import { BoundedCache } from "../../base/bounded-cache.ts";
import { answerError, inputError } from "../../base/error.ts";
import type { Lifetime } from "../../base/lifetime.ts";
import { lookalikeHint } from "../../base/lookalikes.ts";
import type { Span } from "../../base/source.ts";
import { Json } from "../../json/json.ts";
import { textValues } from "../../vars/variables.ts";
import type { Filter, FilterContext, FilterFeed, FilterInput, TextRange } from "../filter.ts";
import { localZone } from "./dates/local-zone.ts";
import type { Zone } from "./dates/zone.ts";
import { JqError } from "./jq-error.ts";
import { JqFeed } from "./jq-feed.ts";
import { checkProgram, runProgram } from "./jq-runtime.ts";
import { type LiftedProgram, liftValues } from "./lift-values.ts";
import { readsInputs, usesEnvVariable } from "./program-text.ts";
import { valuesOf } from "./program-use.ts";
import type { Respelled } from "./upgrade/syntax.ts";
import { upgrade } from "./upgrade/upgrade.ts";
import type { JqHost } from "./wasm/jq-instance.ts";

/** A loop may print notes for ever. */
const MOST_NOTE_CHARACTERS = 16 * 1024 * 1024;

const UNCLEAR_BINDING =
  "here `as` binds only the term before it, but in jq 1.8 the whole expression";
const BINDING_HINT = "add parentheses: (.a + .b) as $x | ..., or .a + (.b as $x | ...)";

interface Checked extends Respelled {
  /** Why it is not valid. */
  readonly fault?: string;
}

const checked = new BoundedCache<Promise<Checked>>(256);

/** Compiles a program with the real jq. `data` is where values of a row or a response stand. */
export async function compileRealJq(
  text: string,
  span: Span,
  data: readonly TextRange[],
  names: readonly string[],
): Promise<Filter> {
  const { program, values, hasUnclearBinding } = await validProgram(text, span, data, names);

  /** The program reads its variables, and then its lifted values, ahead of any record. */
  function firstInputs({ variables }: FilterContext): string[] {
    const inputs = names.length > 0 ? [Json.array(valuesOf(names, variables, span)).text] : [];
    return values === undefined ? inputs : [...inputs, values];
  }

  function hostFor(context: FilterContext, inputs: string[] = []): Host {
    if (hasUnclearBinding) context.warnOnce(UNCLEAR_BINDING, { at: span, hint: BINDING_HINT });
    return new Host(context, span, inputs);
  }

  function matches(input: FilterInput, context: FilterContext): Json[] | Promise<Json[]> {
    const document = input.json();
    if (input.following) return feedAll([document, ...input.following], openFeed(context));
    const host = hostFor(context, firstInputs(context));
    try {
      const results = runProgram(program, document.text, host);
      return results instanceof Promise
        ? results.then((late) => host.passed(late), (thrown) => Promise.reject(host.failed(thrown)))
        : host.passed(results);
    } catch (thrown) {
      throw host.failed(thrown);
    }
  }

  function openFeed(context: FilterContext): FilterFeed {
    const host = hostFor(context);
    const feed = new JqFeed(program, firstInputs(context), host);
    return async (record) => {
      try {
        return host.passed(await feed.push(record?.text));
      } catch (thrown) {
        throw host.failed(thrown);
      }
    };
  }

  const filter: Filter = { shape: "results", text, span, names, matches };
  return readsInputs(text) ? { ...filter, openFeed } : filter;
}

async function feedAll(records: readonly Json[], feed: FilterFeed): Promise<Json[]> {
  const results: Json[][] = [];
  for (const record of [...records, undefined]) results.push(await feed(record));
  return results.flat();
}

async function validProgram(
  text: string,
  span: Span,
  data: readonly TextRange[],
  names: readonly string[],
): Promise<LiftedProgram & Pick<Checked, "hasUnclearBinding">> {
  const given = names.length > 0 ? `input as [$${names.join(", $")}] | ` : "";
  // jq's own $ENV is fixed when it compiles.
  const lead = given + (usesEnvVariable(text) ? "env as $ENV | " : "");
  const { program, values } = liftValues(text, data);
  const lifted = values ? await check(lead + program) : undefined;
  if (lifted && lifted.fault === undefined) return { ...lifted, program: lifted.text, values };
  const whole = await check(lead + text);
  if (whole.fault === undefined) return { ...whole, program: whole.text };
  const hint = lookalikeHint(text) ?? "a filter looks like .items[] | {id, name}";
  throw inputError(`not a valid jq filter: ${whole.fault}`, span, hint);
}

function check(program: string): Promise<Checked> {
  return checked.get(program, () => {
    const upgraded = upgrade(program);
    return checkProgram(upgraded.text).then(() => upgraded, (thrown) => {
      if (thrown instanceof JqError) return { ...upgraded, fault: thrown.message };
      throw thrown;
    });
  });
}

class KnownZone {
  zone?: Zone;
}

/** Serves a program's runs on one input or stream, and reports what they have to say. */
class Host implements JqHost {
  readonly lifetime: Lifetime;
  #notes = "";

  constructor(
    private readonly context: FilterContext,
    private readonly span: Span,
    private readonly inputs: string[],
  ) {
    this.lifetime = context.lifetime;
  }

  localZone(): Zone {
    const known = this.lifetime.resources.get(KnownZone);
    known.zone ??= localZone(this.context.environment);
    return known.zone;
  }

  environment(): string {
    return JSON.stringify(textValues(this.context.variables));
  }

  nextInput(): string | undefined {
    return this.inputs.shift();
  }

  note(text: string): void {
    if (this.#notes.length < MOST_NOTE_CHARACTERS) this.#notes += text;
  }

  passed(results: Json[]): Json[] {
    if (!this.#notes) return results;
    const { variables, log } = this.context;
    const notes = this.#notes.trim();
    this.#notes = "";
    if (notes) log("warning", `jq: ${variables.secrets.mask(notes)}`);
    return results;
  }

  failed(thrown: unknown): unknown {
    if (!(thrown instanceof JqError)) return thrown;
    const [line] = this.context.variables.secrets.maskCutValues(thrown.message).split("\n", 1);
    const reason = line === "break" ? "there is no more input" : line;
    return answerError(`jq failed: ${reason}`, this.span, "-F shows the whole response");
  }
}
