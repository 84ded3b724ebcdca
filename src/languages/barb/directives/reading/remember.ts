import type { Scanner } from "../../../../base/scanner.ts";
import { didYouMean } from "../../../../base/suggest.ts";
import { extreme } from "../../../../flow/memory/order.ts";
import type { Memo } from "../../../../flow/rules.ts";
import type { Directive } from "../../directive.ts";
import { addProbe } from "../../draft.ts";
import { parseSource } from "../../parse-check.ts";

const FOLDS = ["max", "min", "last"] as const;
const HINT =
  "write #@remember NAME max|min|last PATH, such as #@remember SINCE max $[*].updated_at";

export const remember: Directive = {
  name: "remember",
  summary: "Keep a value for the next run, under --state",
  forms: [
    ["#@remember NAME max $.path", "The greatest match of all pages and rows. |filter is jq"],
    ["#@remember NAME min $.path", "The least"],
    ["#@remember NAME last $.path", "The last one"],
    ["#@remember NAME last header Name", "Any subject of #@capture can stand for the path"],
  ],
  example: "#GET^{BASE_URL}/orders?after={AFTER:-0}\n#@remember AFTER max $[*].id",
  parse(scanner, draft) {
    addProbe(draft, parseMemo(scanner));
  },
};

function parseMemo(scanner: Scanner): Memo {
  const start = scanner.position;
  const name = scanner.match(/[A-Za-z_]\w*(?![^ \t\n])/y);
  if (!name) throw scanner.error("expected the name of a variable", HINT);
  scanner.skipSpaces();
  const wordStart = scanner.position;
  const word = scanner.match(/\w*/y)!;
  const fold = FOLDS.find((known) => known === word);
  if (!fold) {
    const hint = didYouMean(word, FOLDS) ?? HINT;
    throw scanner.error("expected max, min or last", hint, scanner.span(wordStart));
  }
  const { subject, end } = parseSource(scanner, HINT);
  const span = scanner.span(start, end);
  const choose: Memo["choose"] = (kept, found, warnOnce) =>
    fold === "last" ? found : extreme(fold === "max" ? 1 : -1, kept, found, span, warnOnce);
  return { kind: "capture", name, subject, span, fold, choose };
}
