// The HTML report: one file, which may load nothing and run no script but its own.
import { createHash } from "node:crypto";
import { escapeXml } from "../../base/escapes.ts";
import { counted, formatDuration } from "../../base/units.ts";
import { VERSION } from "../../base/version.ts";
import { caseName } from "../../session/events.ts";
import { painter } from "../colour.ts";
import { escapeControls } from "../escape-controls.ts";
import type { Evidence, ReportSection } from "../evidence.ts";
import { evidenceText } from "../exchange-text.ts";
import { errorText, type Totals } from "../report-formats.ts";
import { pageData } from "./page-data.ts";
import STYLE from "./page.css" with { type: "text" };
import SCRIPT from "./page.js" with { type: "text" };

const STATES = ["failed", "passed", "skipped"] as const;
const MOST_PLAIN_LENGTH = 200_000;

export function* html(evidence: Evidence, totals: Totals): Generator<string> {
  const { passed, failed, skipped, milliseconds } = totals;
  const all = passed + failed + skipped;
  const verdict = failed > 0
    ? `${failed} of ${all} failed`
    : passed === 0
    ? "Nothing ran"
    : `${skipped > 0 ? `${passed} of` : "All"} ${all} passed`;
  const began = new Date(evidence.startedAt).toISOString();
  const policy = `default-src 'none'; script-src ${hashOf(SCRIPT)}; style-src ${hashOf(STYLE)}; ` +
    "base-uri 'none'; form-action 'none'; require-trusted-types-for 'script'";
  const filter = (name: string, label: string, count: number): string =>
    `<button data-filter="${name}" aria-pressed="${
      name === "all"
    }">${label} <b>${count}</b></button>`;
  const uncounted = evidence.caseCount - all;
  yield `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${verdict} - barb</title>
<style>${STYLE}</style>
<header class="${failed > 0 ? "failed" : passed > 0 ? "passed" : "skipped"}">
<h1><span class="mark" aria-hidden="true"></span>${verdict}</h1>
<p>${passed} passed, ${failed} failed, ${skipped} skipped &middot;
${counted(evidence.exchangeCount, "exchange")} in ${formatDuration(milliseconds / 1000)} &middot;
<time datetime="${began}">${
    began.slice(0, 19).replace("T", " ")
  } UTC</time> &middot; barb ${VERSION}</p>
<div class="bar" id="totals" aria-hidden="true">${
    STATES.map((state) => `<span class="${state}" data-count="${totals[state]}"></span>`).join("")
  }</div>
</header>
<nav id="tools" aria-label="Search and filters" hidden>
<input id="search" type="search" aria-label="Search" placeholder="Search names, errors, URLs and bodies" autocomplete="off">
<div role="group" aria-label="Show">${filter("all", "All", all)}${
    STATES.map((it) => filter(it, it[0].toUpperCase() + it.slice(1), totals[it])).join("")
  }${filter("dependency", "Dependencies", uncounted)}</div>
<select id="order" aria-label="Order"><option value="state">Failures first<option value="run">As run<option value="time">Slowest first</select>
<button id="theme" aria-pressed="false">Dark</button>
</nav>
<main>
<noscript><p>Scripts are blocked, so only the first failures are shown. Download the file to see all.</p>
<pre>${escaped(plainFailures(evidence, failed))}</pre></noscript>
<p id="count" role="status"></p>
<div id="cases"></div>
`;
  for (const section of evidence.sections) yield* sectionHtml(section);
  yield `</main>
<footer id="keys" hidden><kbd>/</kbd> search &middot; <kbd>j</kbd> <kbd>k</kbd> next, previous &middot; <kbd>Enter</kbd> open, close &middot; <kbd>Esc</kbd> clear the search</footer>
<script type="application/json" id="data">`;
  yield* pageData(evidence);
  yield `</script>\n<script type="module">${SCRIPT}</script>\n`;
}

/** For a viewer that blocks scripts, as Jenkins does. */
function plainFailures(evidence: Evidence, count: number): string {
  let text = "";
  let left = count;
  for (const found of count > 0 ? evidence.cases() : []) {
    if (found.state !== "failed") continue;
    const exchanges = evidenceText(found.exchanges ?? [], painter(false));
    text += `FAIL ${caseName(found)}\n${errorText(found)}${exchanges}\n\n`;
    if (--left === 0 || text.length > MOST_PLAIN_LENGTH) break;
  }
  return text.slice(0, MOST_PLAIN_LENGTH);
}

function* sectionHtml({ title, summary, columns, rows }: ReportSection): Generator<string> {
  const row = (tag: string, cells: readonly string[]): string =>
    `<tr>${cells.map((cell) => `<${tag}>${escaped(cell)}</${tag}>`).join("")}</tr>\n`;
  yield `<section><h2>${escaped(title)}</h2>
<details class="card"><summary>${escaped(summary)}</summary><table>${row("th", columns)}`;
  for (const cells of rows) yield row("td", cells);
  yield "</table></details></section>\n";
}

function escaped(text: string): string {
  return escapeXml(escapeControls(text), /[&<>]/g);
}

/** A browser turns CRLF into LF before it hashes. */
function hashOf(text: string): string {
  return `'sha256-${createHash("sha256").update(text.replaceAll("\r\n", "\n")).digest("base64")}'`;
}
