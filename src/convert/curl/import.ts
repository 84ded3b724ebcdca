// Turns a curl command into a request. The command is parsed, never run.
import { inputError } from "../../base/error.ts";
import type { Log } from "../../base/log.ts";
import type { Span } from "../../base/source.ts";
import type { ImportInput } from "../importer.ts";
import { directive, header, type ImportedRequest, type Line } from "../request.ts";
import { fitsLine, fitsLineAlone } from "../write/template-text.ts";
import { type CurlHeader, type CurlRequest, readRequest } from "./curl-request.ts";
import { formLine, needsWritingOut, writtenOut } from "./form-lines.ts";
import type { FormPart } from "./form.ts";
import { findInvocation } from "./invocation.ts";
import { loginLines, SESSION_TOKEN_HEADER } from "./login.ts";
import type { Word } from "./shell.ts";
import { textBody } from "./text-body.ts";

/** How a file says what the body is. */
interface WrittenBody {
  readonly directives?: readonly Line[];
  /** What goes below the preamble. */
  readonly text?: Word;
  /** Takes the place of the command's own Content-Type. */
  readonly type?: CurlHeader;
}

const ALWAYS_SENT = /^(?:host|user-agent|accept(?:-language|-encoding)?)$/i;

export function read({ source, log }: Pick<ImportInput, "source" | "log">): ImportedRequest {
  const request = readRequest(findInvocation(source, log), log);
  const { directives = [], text, type } = writeBody(request, log);
  const isSigned = request.scheme?.name === "aws-sigv4";
  const given = request.headers.filter(({ name }) => !isSigned || !SESSION_TOKEN_HEADER.test(name));
  const headers = type ? [...given.filter((header) => !isContentType(header)), type] : given;
  return {
    method: request.method,
    url: request.url.text,
    urlAt: request.url.span,
    lines: [
      ...headers.flatMap((header) => headerLine(header, log) ?? []),
      ...loginLines(request, log),
      ...directives,
    ],
    body: text?.text,
    bodyAt: text?.span,
  };
}

function headerLine({ name, value, span }: CurlHeader, log: Log): Line | undefined {
  if (value === null) {
    if (ALWAYS_SENT.test(name)) log("warning", `barb always sends ${name}`, { at: span });
    return undefined;
  }
  // barb counts the body itself, so that the file stays right when it is edited.
  if (/^content-length$/i.test(name)) return undefined;
  if (/^#|[$|^]/.test(name)) {
    const hint = "leave it out, and run the file with --hdr 'NAME=VALUE'";
    throw inputError("a .barb file cannot hold a header of this name", span, hint);
  }
  if (!fitsLine(value)) {
    const message =
      "a header cannot hold line breaks, control characters or bytes that are not text";
    throw inputError(message, span, "remove them, or check where the quotes end");
  }
  return { ...header(name, value), at: span };
}

function writeBody({ headers, body }: CurlRequest, log: Log): WrittenBody {
  if (!body || ("content" in body && body.content.text === "")) return {};
  const declared = headers.find(isContentType);
  if ("form" in body) return writeForm(body.form, declared, log);
  const type = declared?.value ?? undefined;
  if (type === undefined) {
    log("warning", "curl sends this body with no Content-Type, and barb gives it one", {
      at: ("file" in body ? body.file : body.content).span,
      hint: "to choose it, add a line #Content-Type: TYPE",
    });
  }
  if ("content" in body) return writeText(body.content, type, log);
  if (body.file.text === "" || !fitsLineAlone(body.file.text)) throw badPath(body.file.span);
  return { directives: [{ ...directive("body", body.file.text), at: body.file.span }] };
}

function writeText(body: Word, type: string | undefined, log: Log): WrittenBody {
  return { text: { ...body, text: textBody(body, type, log) } };
}

function writeForm(
  parts: readonly FormPart[],
  declared: CurlHeader | undefined,
  log: Log,
): WrittenBody {
  const { span } = declared ?? parts[0];
  const value = declared?.value ?? "multipart/form-data";
  if (!/^multipart\//i.test(value)) {
    const hint = "remove the header; the type of one file is written -F 'NAME=@FILE;type=TYPE'";
    throw inputError("-F makes a multipart body, and this is not a multipart type", span, hint);
  }
  const unnamed = parts.find(({ isFile, value }) => isFile && value === "");
  if (unnamed) throw badPath(unnamed.span);
  if (!needsWritingOut(parts)) {
    const directives = parts.map((part) => formLine(part, log));
    return { directives, type: { name: "Content-Type", value, span } };
  }
  const [boundary, body] = writtenOut(parts, log);
  const type = `${value.replace(/;\s*boundary=[^;]*/i, "")}; boundary=${boundary}`;
  return {
    ...writeText(body, type, log),
    type: { name: "Content-Type", value: type, span },
  };
}

function isContentType({ name }: CurlHeader): boolean {
  return name.toLowerCase() === "content-type";
}

function badPath(at: Span): Error {
  const hint = "a path is not empty, and has no line break and no blank at either end";
  return inputError("a .barb file cannot name this file", at, hint);
}
