import { Json } from "../../json/json.ts";
import { answerError, inputError, messageOf } from "../../base/error.ts";
import { lookalikeHint } from "../../base/lookalikes.ts";
import type { Span } from "../../base/source.ts";
import { textValues } from "../../vars/variables.ts";
import { readsEnvironment } from "../fill-filter.ts";
import type { Filter, FilterContext, FilterInput } from "../filter.ts";
import { type RunJq, startJq } from "./jq-runtime.ts";

let started: Promise<RunJq> | undefined;
let notes: string[] = [];

export async function compileJq(text: string, span: Span): Promise<Filter> {
  const runJq = await (started ??= startJq((note) => notes.push(note)));
  // jq's own $ENV is made up, so the variables travel beside the document.
  const needsVariables = readsEnvironment(text);
  // The space keeps a program such as `-.a` from being read as a flag.
  const program = needsVariables ? `.[0] as $ENV | def env: $ENV; .[1] | ${text}` : ` ${text}`;
  try {
    runJq("", program, ["-c"]);
  } catch (thrown) {
    const hint = lookalikeHint(text) ?? "a filter looks like .items[] | {id, name}";
    throw inputError(`not a valid jq filter: ${reasonOf(thrown)}`, span, hint);
  }

  function matches(body: FilterInput, { variables, log }: FilterContext): Json[] {
    const document = body.json();
    const input = needsVariables
      ? `[${JSON.stringify(textValues(variables))},${document.text}]`
      : document.text;
    notes = [];
    try {
      const output = runJq(input, program, ["-c"]);
      return output ? output.split("\n").map((line) => new Json(line)) : [];
    } catch (thrown) {
      const reason = variables.secrets.maskCutValues(reasonOf(thrown));
      throw answerError(`jq failed: ${reason}`, span, "-F shows the whole response");
    } finally {
      for (const note of notes) log("warning", `jq: ${variables.secrets.mask(note)}`);
    }
  }
  return { shape: "results", text, span, matches };
}

function reasonOf(thrown: unknown): string {
  const text = (thrown as { stderr?: string }).stderr ?? messageOf(thrown);
  if (text.includes("Exceeds depth limit")) return "the JSON nests deeper than jq's limit of 256";
  // What `debug` and `stderr` have printed comes first, and need not end its line.
  const own = text.replace(/^\["DEBUG:",.*\n?/gm, "");
  return (/^jq: .*|jq: error .*/m.exec(own)?.[0] ?? own.split("\n", 1)[0])
    .replace(/^jq: (?:error ?)?(?:\(at [^)]*\))?:? ?/, "")
    .replace(/(?: \(Unix shell quoting issues\?\))? at <top-level>, line \d+:$/, "");
}
