import { type BarbError, ExitCode } from "../base/error.ts";
import { LOG_LEVELS, type LogEntry, type LogLevel } from "../base/log.ts";
import { type Diagnostic, renderDiagnostic } from "../base/render-diagnostic.ts";
import type { ExchangeEvent } from "../http/exchange-event.ts";
import { timingText } from "../http/timing.ts";
import { type Colour, type Paint, painter } from "../output/colour.ts";
import { escapeControls } from "../output/escape-controls.ts";
import { requestLine, responseLine } from "../output/head-text.ts";
import { type Outcome, requestName, rowName, type RunEvent } from "../session/events.ts";
import type { Console } from "./console.ts";
import type { Settings } from "./flags/settings.ts";

const COLOURS: Record<LogLevel, Colour> = {
  debug: "dim",
  info: "cyan",
  warning: "yellow",
  error: "red",
  fatal: "red",
};

/** Endings that the user or the reader brought about, and that need no words. */
const QUIET: readonly number[] = [
  ExitCode.hungUp,
  ExitCode.interrupted,
  ExitCode.terminated,
  ExitCode.closedPipe,
];

/** Everything that goes to standard error. What it is given has had its secrets masked. */
export class Messages {
  readonly level: LogLevel;
  readonly paint: Paint;
  #lastSkip?: Outcome["skip"];

  constructor(private readonly console: Console, settings: Settings) {
    const { bodyOnly, noColour, verbose, logLevel = verbose ? "debug" : undefined } = settings;
    this.level = bodyOnly && (logLevel ?? "info") === "info" ? "warning" : logLevel ?? "info";
    this.paint = painter(!noColour && console.hasColour(console.isErrorTerminal));
  }

  shows(level: LogLevel): boolean {
    return LOG_LEVELS.indexOf(level) >= LOG_LEVELS.indexOf(this.level);
  }

  readonly log = (entry: LogEntry): void => this.#diagnostic(entry.level, entry);

  /** A line that was asked for, and so shows at any level. */
  readonly line = (text: string): void => this.console.writeError(`${escapeControls(text)}\n`);

  /** The line of `--timing`. */
  readonly timing = ({ request, response, timing }: ExchangeEvent): void =>
    this.line(
      `${request.method} ${request.url}: ${response?.status ?? "no answer"}, ${timingText(timing)}`,
    );

  /** An error that keeps the run from starting, or cuts it short. */
  fatal(error: BarbError): void {
    if (!QUIET.includes(error.exitCode)) this.#diagnostic("fatal", error);
  }

  outcome(outcome: Outcome): void {
    const { state, errors, row, reason, skip, isCleanUp, isRollback, status } = outcome;
    for (const error of errors) this.error(error);
    const lead = row === undefined ? "" : `${rowName(row, outcome.lastRow)}: `;
    const name = requestName(outcome);
    if (isRollback && state === "passed" && status) {
      this.#diagnostic("warning", { message: `${lead}rolled back with ${name}: ${status}` });
    } else if (isCleanUp && state === "passed" && status && row === undefined) {
      this.#diagnostic("info", { message: `cleaned up with ${name}: ${status}` });
    }
    const isRepeat = skip === "rest" && this.#lastSkip === "rest";
    this.#lastSkip = skip;
    if (state !== "skipped" || isRepeat) return;
    if (skip === "condition") {
      this.#diagnostic(row === undefined ? "info" : "debug", {
        message: `${lead}${name} was skipped: ${reason}`,
      });
    } else if (skip === "rest") {
      this.#diagnostic("warning", {
        message: `${lead}${name} and the rest of its file were not sent`,
      });
    } else this.#diagnostic("warning", { message: `${lead}${name} was not sent: ${reason}` });
  }

  /** Why one request failed. */
  error(error: Diagnostic): void {
    this.#diagnostic("error", error);
  }

  /** The request line or the status line of an event that has one. */
  status(event: RunEvent): void {
    if (event.type !== "request" && event.type !== "response") return;
    const line = event.type === "request"
      ? requestLine(event, this.paint, escapeControls)
      : responseLine(event, this.paint, escapeControls);
    this.console.writeError(`${line}\n`);
  }

  /** A line with no label, such as a summary. */
  note(level: LogLevel, text: string): void {
    if (this.shows(level)) this.console.writeError(`${escapeControls(text)}\n`);
  }

  #diagnostic(level: LogLevel, shown: Diagnostic & { cause?: unknown }): void {
    if (!this.shows(level)) return;
    const stress = (text: string): string => this.paint(COLOURS[level], text);
    const label = level === "fatal" ? "error" : level;
    this.console.writeError(renderDiagnostic(label, shown, { clean: escapeControls, stress }));
    // `maskedData` leaves the stack of an internal error there, as masked text.
    if (typeof shown.cause === "string") this.note("debug", shown.cause);
  }
}
