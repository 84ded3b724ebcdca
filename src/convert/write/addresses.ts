// Moves the origins of an import's URLs to .env.
import { hasVariable } from "../marked-text.ts";
import type { Project } from "../project.ts";

const ORIGIN = /^https?:\/\/[^/?#]+/i;

/** Gives a function that rewrites a URL. The commonest origin is BASE_URL. */
export function addressMover({ files, variables }: Project): (url: string) => string {
  const counts = new Map<string, number>();
  for (const { url } of files.flatMap(({ requests }) => requests)) {
    const origin = ORIGIN.exec(url)?.[0];
    if (origin && !hasVariable(origin)) counts.set(origin, (counts.get(origin) ?? 0) + 1);
  }
  const marks = new Map<string, string>();
  for (const [origin] of [...counts].sort((left, right) => right[1] - left[1])) {
    const isBase = marks.size === 0 && !variables.values.has("BASE_URL");
    const host = origin.replace(/^.*(?:\/\/|@)/, "").replace(/^(?=[\d[])/, "host ");
    marks.set(origin, variables.store(`${isBase ? "base" : host} url`, origin));
  }
  return (url) => url.replace(ORIGIN, (origin) => marks.get(origin) ?? origin);
}
