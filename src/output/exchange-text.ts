// An exchange as text. Each line has a mark, so that none of a server's can pass for barb's own.
import { formatSize } from "../base/units.ts";
import type { ExchangeEvent, ShownBody } from "../http/exchange-event.ts";
import type { Header } from "../http/request.ts";
import { statusLine } from "../http/response.ts";
import { statusPhrase } from "../http/status-phrase.ts";
import { type Paint, statusColour } from "./colour.ts";
import { escapeControls, escapeLine } from "./escape-controls.ts";

const MOST_CHARACTERS = 4096;
const MOST_LINES = 60;

export function noteLine(text: string, paint: Paint): string {
  return `${paint("dim", `* ${escapeLine(text)}`)}\n`;
}

export function requestText({ request }: ExchangeEvent, paint: Paint): string {
  const { method, url, headers, body } = request;
  const first = `${paint("bold", escapeLine(method))} ${escapeLine(url)}`;
  return marked(">", [first, ...headerLines(headers, paint)], paint) + bodyText(">", body, paint);
}

export function answerHeadText({ response }: ExchangeEvent, paint: Paint): string {
  if (!response) return "";
  const { status, headers } = response;
  const first = paint(
    statusColour(status),
    statusLine({ status, statusText: statusPhrase(status) }),
  );
  return marked("<", [first, ...headerLines(headers, paint)], paint);
}

export function answerEndText({ response, failure }: ExchangeEvent, paint: Paint): string {
  const lead = response ? "the answer broke off" : "no answer";
  const note = failure
    ? noteLine(`${lead}: ${failure}`, paint)
    : response
    ? ""
    : noteLine(lead, paint);
  return bodyText("<", response?.body, paint) + note;
}

/** What was sent and what came, for a case that failed. */
export function evidenceText(exchanges: readonly ExchangeEvent[], paint: Paint): string {
  return exchanges.map((event) =>
    (event.cause ? noteLine(event.cause, paint) : "") + requestText(event, paint) +
    answerHeadText(event, paint) + answerEndText(event, paint)
  ).join("").slice(0, -1);
}

function headerLines(headers: readonly Header[], paint: Paint): string[] {
  return headers.map(([name, value]) => `${paint("cyan", escapeLine(name))}: ${escapeLine(value)}`);
}

function bodyText(mark: string, body: ShownBody | undefined, paint: Paint): string {
  if (!body) return "";
  const text = body.text.replace(/\r?\n$/, "");
  const all = text.slice(0, MOST_CHARACTERS).replace(/\p{Cs}$/u, "").split(/\r?\n/);
  const lines = text ? ["", ...all.slice(0, MOST_LINES).map(escapeControls)] : [];
  const isCut = body.isCut || text.length > MOST_CHARACTERS || all.length > MOST_LINES;
  if (isCut && text) lines[lines.length - 1] += "...";
  const size = `${formatSize(body.size)} ${mark === ">" ? "in all" : "were read"}`;
  const note = body.size === 0 ? "no body was read" : `the body is cut here; ${size}`;
  return marked(mark, lines, paint) + (isCut ? noteLine(note, paint) : "");
}

function marked(mark: string, lines: readonly string[], paint: Paint): string {
  return lines.map((line) => `${paint("dim", mark)}${line && ` ${line}`}\n`).join("");
}
