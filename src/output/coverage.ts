// The words for what a run has met of its description.
import { counted } from "../base/units.ts";
import type { Coverage } from "../session/events.ts";
import type { ReportSection } from "./evidence.ts";

const MOST_NAMED = 3;

/** Such as `12 of 40 operations (30%), 15 of 120 statuses (12%)`. */
export function coverageSummary({ operations }: Coverage): string {
  const met = operations.flatMap((it) => it.met).length;
  const statuses = met + operations.flatMap((it) => it.unmet).length;
  const share = (part: number, whole: number): string =>
    whole === 0 ? "" : ` (${Math.floor(part * 100 / whole)}%)`;
  const { length } = operations.filter(({ isMet }) => isMet);
  return `${length} of ${counted(operations.length, "operation")}${
    share(length, operations.length)
  }` +
    `, ${met} of ${statuses} ${statuses === 1 ? "status" : "statuses"}${share(met, statuses)}`;
}

/** The lines that end a run. */
export function coverageNotes(coverage: Coverage): string[] {
  const { file, undescribed } = coverage;
  const more = undescribed.length - MOST_NAMED;
  const named = undescribed.slice(0, MOST_NAMED).join(", ") + (more > 0 ? ` and ${more} more` : "");
  return [...named ? [`not in ${file}: ${named}`] : [], `${file}: ${coverageSummary(coverage)}`];
}

/** All that is left, one line each, for the reports of plain text. */
export function coverageLines(coverage: Coverage): string[] {
  return [
    `${coverage.file}: ${coverageSummary(coverage)}`,
    ...coverage.operations.filter(({ isMet, unmet }) => !isMet || unmet.length > 0)
      .map(({ name, isMet, unmet }) => `not met: ${name}${isMet ? ` ${unmet.join(", ")}` : ""}`),
    ...coverage.undescribed.map((request) => `not described: ${request}`),
  ];
}

/** For the HTML report: the operations that were not met come first. */
export function coverageSection(coverage: Coverage): ReportSection {
  const rows = coverage.operations.toSorted((left, right) =>
    Number(left.isMet) - Number(right.isMet)
  )
    .map((
      { name, isMet, met, unmet },
    ) => [name, isMet ? "yes" : "no", met.join(", "), unmet.join(", ")]);
  return {
    title: `Coverage of ${coverage.file}`,
    summary: coverageSummary(coverage),
    columns: ["Operation", "Met", "Statuses met", "Statuses left"],
    rows: [...rows, ...coverage.undescribed.map((request) => [request, "not described", "", ""])],
  };
}
