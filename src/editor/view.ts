// One open file of requests as barb reads it, for the questions that an editor asks about it.
import type { Position } from "vscode-languageserver";
import { reporting } from "../base/error.ts";
import { lineAt, type Source, sourceOf, type Span } from "../base/source.ts";
import type { FileNode, RequestNode } from "../flow/plan/file-node.ts";
import { hasRequest } from "../languages/barb/parse-suite.ts";
import { BARB, isBarb, isRequestLanguage, languageByExtension } from "../run/languages.ts";
import { readOutline } from "../run/outline.ts";
import { Session } from "../session/session.ts";
import { isRequestFile } from "./checker.ts";
import type { Workspace } from "./workspace.ts";

export interface View {
  readonly session: Session;
  readonly source: Source;
  readonly isHttp: boolean;
  /** Its own. None in a file of shared lines, or if a `.env` file cannot be read. */
  readonly requests: readonly RequestNode[];
  /** It and all that it needs. For shared lines, the first is a stand-in that uses them. */
  readonly files: readonly FileNode[];
}

export interface Cursor {
  readonly offset: number;
  readonly line: Span;
}

/** Null for a document that is not open, or holds no requests. */
export async function withView<Result>(
  workspace: Workspace,
  uri: string,
  work: (view: View) => Result | Promise<Result>,
): Promise<Result | null> {
  const path = workspace.pathOf(uri) ?? "";
  const document = workspace.open.get(path);
  const language = languageByExtension(path) ?? BARB;
  if (!document || !isRequestFile(path, document.languageId)) return null;
  if (!isRequestLanguage(language)) return null;
  const source = sourceOf(path, document.getText());
  const isHttp = language !== BARB && !isBarb(source);
  const isShared = !isHttp && !hasRequest(source);
  const session = await Session.open(workspace.options());
  try {
    // The checker reports an environment that is missing.
    session.configuration.excuseNamedEnv();
    const user = isShared ? sourceOf(path, `#GET^http://localhost/\n#@use ${path}`) : undefined;
    const files = await readOutline([{ path, source: user }], session);
    const requests = isShared ? [] : files.find((it) => it.path === path)?.requests ?? [];
    const view = { session, source, isHttp, requests, files };
    return await reporting(() => {}, () => work(view)) ?? null;
  } finally {
    await session.lifetime.close();
  }
}

export function cursorAt({ source }: View, { line, character }: Position): Cursor | undefined {
  const span = lineAt(source, line + 1);
  return span && { line: span, offset: Math.min(span.start + Math.max(0, character), span.end) };
}
