// A .query file as the command runs and checks it.
import { fileJob } from "../session/file-job.ts";
import type { Job } from "../session/job.ts";
import type { Session } from "../session/session.ts";
import { toBytes } from "../source/bytes.ts";
import type { BarbError } from "../source/error.ts";
import { readSource } from "../source/read-source.ts";
import { checkScript } from "./check.ts";
import { lex } from "./lex.ts";
import { parse } from "./parse.ts";

export async function prepareQueryJob(path: string, session: Session): Promise<Job> {
  const script = parse(lex(readSource(path, session.log)));
  const bytes = toBytes((await import("./compile.ts")).compile(script));
  return fileJob(path, session, async (emit) => await emit({ type: "text", bytes }));
}

export function checkQueryFile(path: string, session: Session): Promise<BarbError[]> {
  return Promise.try(() => checkScript(parse(lex(readSource(path, session.log)))));
}
