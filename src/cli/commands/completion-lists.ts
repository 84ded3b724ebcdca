// `barb completions list KIND WORD...`: what the shells' scripts offer, one a line.
import { inputError, reporting } from "../../base/error.ts";
import { statOf } from "../../base/paths.ts";
import { mayStall } from "../../base/pipes.ts";
import { splitReference } from "../../flow/plan/file-node.ts";
import { expandFiles } from "../../run/files.ts";
import { isRequestLanguage, languageByExtension } from "../../run/languages.ts";
import { environmentNames, readOutline } from "../../run/outline.ts";
import { Session } from "../../session/session.ts";
import type { Invocation } from "./command.ts";

/** `words` are those of the command line that is being typed, with the one to complete last. */
type Lister = (words: readonly string[], session: Session) => Promise<string[]>;

const LISTERS = new Map<string, Lister>([
  ["requests", requests],
  ["environments", environments],
  ["tags", tags],
]);

export async function list({ words: [, kind, ...words], console }: Invocation): Promise<string[]> {
  const lister = LISTERS.get(kind);
  if (!lister) throw inputError(`usage: barb completions list ${[...LISTERS.keys()].join("|")}`);
  const session = await Session.open({ environment: console.environment });
  try {
    // An error would land in the middle of the line that is being typed.
    const found = await reporting(() => {}, () => lister(words, session)) ?? [];
    const typed = words.at(-1) ?? "";
    return [...new Set(found)].filter((it) => it.startsWith(typed) && !/\p{Cc}/u.test(it));
  } finally {
    await session.lifetime.close();
  }
}

async function requests(words: readonly string[], session: Session): Promise<string[]> {
  const typed = words.at(-1) ?? "";
  const { path, request } = splitReference(`${typed}_`);
  if (request === undefined) return [];
  const [file] = await readOutline([{ path }], session);
  return file?.requests.flatMap(({ own: { spec } }) => spec.name ? `${path}:${spec.name}` : []) ??
    [];
}

async function environments(words: readonly string[], session: Session): Promise<string[]> {
  return (await Promise.all(pathsAmong(words).map((it) => environmentNames(it, session)))).flat();
}

/** After `a,` they are `a,b` and `a,c`. */
async function tags(words: readonly string[], session: Session): Promise<string[]> {
  const files = await expandFiles(pathsAmong(words), session);
  const read = await readOutline(files.filter((it) => isRequestLanguage(it.language)), session);
  const lead = words.at(-1)?.replace(/[^,]*$/, "") ?? "";
  return read.flatMap(({ requests }) => requests).flatMap(({ own }) => own.spec.tags ?? [])
    .filter((tag) => !lead.split(",").includes(tag)).sort().map((tag) => lead + tag);
}

/** The request files and folders that the line names, or else the working directory. */
function pathsAmong(words: readonly string[]): string[] {
  const paths = words.slice(0, -1).map((word) => splitReference(word).path).filter((path) =>
    statOf(path)?.isDirectory || (languageByExtension(path) && statOf(path) && !mayStall(path))
  );
  return paths.length > 0 ? paths : ["."];
}
