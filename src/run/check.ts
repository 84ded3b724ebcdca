import { checkBarbFiles } from "../flow/check.ts";
import type { Session } from "../session/session.ts";
import { asBarbError, type BarbError } from "../base/error.ts";
import { expandFiles } from "./files.ts";

/** Every error that can be found in some files of any language without sending anything. */
export async function checkFiles(paths: readonly string[], session: Session): Promise<BarbError[]> {
  const files = await expandFiles(paths, session, /\.(?:barb|query|wapiq)$/i);
  const errors = await checkBarbFiles(files.filter(({ language }) => language === "barb"), session);
  for (const { path, language } of files) {
    if (language === "barb") continue;
    const found = language === "query"
      ? (await import("../languages/query/job.ts")).checkQueryFile(path, session)
      : (await import("../languages/wapiq/job.ts")).checkWapiqFile(path, session);
    errors.push(...await found.catch((thrown) => [asBarbError(thrown)]));
  }
  // A file that several others include is met more than once.
  const byPlace = new Map<string, BarbError>();
  for (const error of errors) byPlace.set(JSON.stringify([error.message, error.place]), error);
  const byFile = Map.groupBy(byPlace.values(), ({ place }) => place?.file);
  return [...byFile.values()].flatMap((inFile) =>
    inFile.sort((left, right) => (left.place?.line ?? 0) - (right.place?.line ?? 0))
  );
}
