import { inputError } from "../base/error.ts";
import { isAbsolute, join, realPathOf, relative } from "../base/paths.ts";
import { readError } from "../base/read-source.ts";
import type { Span } from "../base/source.ts";
import { multipartBody } from "../flow/fill/multipart.ts";
import type { Content } from "../flow/request-spec.ts";
import type { FilePart, FormField } from "../http/request.ts";
import type { Session } from "../session/session.ts";

/** A collection comes from others, so it reads only its own folder, or that of `--working-dir`. */
export function uploadOf(written: string, folder: string, session: Session, at: Span): FilePart {
  const root = session.options.workingDir ?? folder;
  const path = isAbsolute(written) ? written : join(root, written);
  const inside = relative(realPathOf(root), realPathOf(path));
  if (/^\.\.(?:$|[/\\])/.test(inside) || isAbsolute(inside)) {
    const hint = "name a folder that holds it with --working-dir";
    throw inputError(`the collection may not upload ${written}, outside its folder`, at, hint);
  }
  session.files.upload(path, at, false);
  try {
    const { isFile, size } = Deno.statSync(path);
    if (isFile) return { path, size };
  } catch (thrown) {
    throw readError(path, thrown, at);
  }
  throw inputError(`cannot upload ${written}: it is not a file`, at);
}

export function multipartOf(
  form: readonly FormField[],
  boundary = `barb-${crypto.randomUUID()}`,
): Content {
  return {
    type: `multipart/form-data; boundary=${boundary}`,
    parts: multipartBody(form, boundary),
    form,
  };
}
