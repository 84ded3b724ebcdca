// What an import tells its user.
import { counted } from "../../base/units.ts";
import type { Project } from "../project.ts";
import type { FolderFile } from "./folder-content.ts";

export interface Summary {
  /** Each thing that was not converted. */
  readonly warnings: readonly string[];
  readonly lines: readonly string[];
}

export function summaryOf(project: Project, files: readonly FolderFile[], folder: string): Summary {
  const warnings = [...project.losses.map((loss) => `not converted: ${loss}`)];
  const lead = folder.replace(/\/*$/, "/");
  for (const { path, content: text } of files) {
    if (typeof text !== "string") continue;
    if (!path.endsWith(".barb") || !text.includes("# UNCONVERTED")) continue;
    for (const [index, line] of text.split("\n").entries()) {
      const what = /^# UNCONVERTED (.{0,100})/u.exec(line)?.[1];
      if (what !== undefined) warnings.push(`not converted: ${lead}${path}:${index + 1}: ${what}`);
    }
  }
  const { values, environments, renamed, blank } = project.variables;
  const withRequests = project.files.filter(({ requests }) => requests.length > 0);
  const requests = withRequests.reduce((sum, file) => sum + file.requests.length, 0);
  const unset = [...values.keys()].filter((name) => project.variables.valuesOf(name).length === 0);
  const lines = [
    `Imported ${project.title}: ${counted(requests, "request")} in ` +
    `${counted(withRequests.length, "file")} under ${lead}` +
    (warnings.length > 0 ? `; ${counted(warnings.length, "thing")} not converted.` : ""),
    ...project.notes,
    ...listed("Look for secrets in", Array.from(project.exposed, (path) => lead + path)),
    ...listed("Renamed", Array.from(renamed, ([given, name]) => `${given} to ${name}`)),
    ...listed(`Give a value in ${lead}.env to`, unset),
    ...listed("These are used, but empty:", [...blank]),
    ...listed("Choose an environment with", Array.from(environments.keys(), (it) => `-e ${it}`)),
  ];
  return { warnings, lines };
}

function listed(lead: string, items: readonly string[]): string[] {
  return items.length === 0 ? [] : [`${lead} ${items.join(", ")}.`];
}
