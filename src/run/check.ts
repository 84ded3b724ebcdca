import { checkRequestFiles } from "../flow/check.ts";
import type { Session } from "../session/session.ts";
import { asBarbError, type BarbError } from "../base/error.ts";
import { expandFiles, readArguments } from "./files.ts";
import { FOLDER_KINDS, isRequestLanguage, readRequests } from "./languages.ts";

/** Every error that can be found in some files of any language without sending anything. */
export async function checkFiles(paths: readonly string[], session: Session): Promise<BarbError[]> {
  const errors: BarbError[] = [];
  const warnings = await session.readingFiles(async () => {
    const files = await expandFiles(readArguments(paths), session, FOLDER_KINDS.check);
    const requestFiles = files.filter(({ language }) => isRequestLanguage(language));
    errors.push(...await checkRequestFiles(requestFiles, session, readRequests));
    for (const { path, language } of files) {
      if (isRequestLanguage(language)) continue;
      errors.push(...await language.check(path, session).catch((thrown) => [asBarbError(thrown)]));
    }
  });
  errors.push(...warnings);
  // A file that several others include is met more than once.
  const byPlace = new Map<string, BarbError>();
  for (const error of errors) byPlace.set(JSON.stringify([error.message, error.place]), error);
  const byFile = Map.groupBy(byPlace.values(), ({ place }) => place?.file);
  return [...byFile.values()].flatMap((inFile) =>
    inFile.sort((left, right) => (left.place?.line ?? 0) - (right.place?.line ?? 0))
  );
}
