import { asBarbError, type BarbError, collect, reporting } from "../base/error.ts";
import { DependencyGraph } from "../flow/plan/dependency-graph.ts";
import type { Entry } from "../flow/plan/file-node.ts";
import { planSteps } from "../flow/plan/plan.ts";
import { checkingContext, preflightErrors, unsetErrors } from "../flow/plan/preflight.ts";
import type { ReadRequests } from "../flow/request-spec.ts";
import type { CheckOptions } from "../session/job.ts";
import { Scope } from "../session/scope.ts";
import type { Session } from "../session/session.ts";
import { readArguments } from "./arguments.ts";
import { expandFiles } from "./files.ts";
import {
  FOLDER_KINDS,
  isCollectionLanguage,
  isRequestLanguage,
  readRequests,
} from "./languages.ts";
import { casesOf } from "./prepare.ts";
import { flagsOf } from "./with-flags.ts";

/** Every error that can be found in some files of any language without sending anything. */
export async function checkFiles(
  paths: readonly string[],
  session: Session,
  options: CheckOptions = {},
): Promise<BarbError[]> {
  const errors: BarbError[] = [];
  const warnings = await session.readingFiles(async () => {
    const files = await expandFiles(readArguments(paths), session, FOLDER_KINDS.check);
    const requestFiles = files.filter(({ language }) => isRequestLanguage(language));
    errors.push(...await checkRequestFiles(requestFiles, session, readRequests, options));
    for (const { path, language } of files) {
      if (isRequestLanguage(language)) continue;
      const checking = session.withPipes(async () =>
        isCollectionLanguage(language)
          ? await (await import("../collection/walk.ts")).checkCollection(
            await language.open(path, session),
            session,
          )
          : await language.check(path, session, options)
      );
      errors.push(...await checking.catch((thrown) => [asBarbError(thrown)]));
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

/** Every error in some files and their dependencies. */
export async function checkRequestFiles(
  entries: readonly Entry[],
  session: Session,
  read: ReadRequests,
  options: CheckOptions = {},
): Promise<BarbError[]> {
  const errors: BarbError[] = [];
  const graph = new DependencyGraph(session, read, (error) => errors.push(error));
  const selections = await graph.select(entries);
  if (errors.length === 0 || options.variables) {
    // A line that could not be read may be the one that sets a variable.
    const sound = selections.filter(({ targets }) => !targets[0]?.file.errors.length);
    await reporting((error) => errors.push(error), async () => {
      const steps = planSteps(sound, flagsOf(session)).flat();
      const repeated = await casesOf(steps, session);
      if (!options.variables) return;
      errors.push(...await unsetErrors(steps, new Scope(session)));
      for (const cases of repeated?.values() ?? []) collect(errors, () => cases.check(session));
    });
  }
  const context = checkingContext(new Scope(session));
  for (const { asTarget: { spec } } of graph.files.flatMap(({ requests }) => requests)) {
    errors.push(...spec.unsupported ? [spec.unsupported] : await preflightErrors(spec, context));
  }
  return errors;
}
