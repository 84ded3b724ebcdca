import { toBytes } from "../base/bytes.ts";
import { formatDuration } from "../base/units.ts";
import { caseName, isCounted, type Outcome, type RunEvent } from "../session/events.ts";
import type { Paint } from "./colour.ts";
import { escapeLine } from "./escape-controls.ts";
import type { ResultPrinter } from "./presenter.ts";

const LABELS = {
  passed: ["green", "PASS"],
  failed: ["red", "FAIL"],
  skipped: ["yellow", "SKIP"],
} as const;

/** `--test`: one line for each request and named test, and no bodies. */
export class TestPrinter implements ResultPrinter {
  constructor(private readonly paint: Paint) {}

  print(event: RunEvent): Iterable<Uint8Array> {
    if (event.type !== "outcome" || !isCounted(event.outcome)) return [];
    const { outcome } = event;
    if (outcome.isCutShort && outcome.state === "skipped") return [];
    const note = outcome.reason ?? formatDuration(outcome.milliseconds / 1000);
    const tests = (outcome.tests ?? []).map(({ name, state }) => {
      const [colour, label] = LABELS[state];
      return `  ${this.paint(colour, label)} ${escapeLine(name)}\n`;
    });
    const line = `${testLabel(outcome, this.paint)} ${
      this.paint("dim", `(${escapeLine(note)})`)
    }\n`;
    return [toBytes(line + tests.join(""))];
  }

  finish(): Iterable<Uint8Array> {
    return [];
  }
}

/** Such as `FAIL users.barb:create, row 3`. */
export function testLabel(outcome: Outcome, paint: Paint): string {
  const [colour, label] = LABELS[outcome.state];
  return `${paint(colour, label)} ${escapeLine(caseName(outcome))}`;
}
