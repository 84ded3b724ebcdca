// Turns a curl command into the text of a .barb file. The command is parsed, never run.
import { inputError } from "../../base/error.ts";
import type { Log } from "../../base/log.ts";
import type { Source, Span } from "../../base/source.ts";
import { bodyText } from "./body-text.ts";
import { formLine, needsWritingOut, writtenOut } from "./form-text.ts";
import type { FormPart } from "./form.ts";
import { findInvocation } from "./invocation.ts";
import { type CurlHeader, type CurlRequest, readRequest } from "./curl-request.ts";
import { bytesOf, hasVariable, variableMark } from "./shell-text.ts";
import type { Word } from "./shell.ts";
import { fitsLine, fitsLineAlone, templateText } from "./template-text.ts";

/** How a file says what the body is. */
interface WrittenBody {
  readonly directives: readonly string[];
  /** What goes below the preamble. */
  readonly text?: string;
  /** Takes the place of the command's own Content-Type. */
  readonly type?: CurlHeader;
}

const ALWAYS_SENT = /^(?:host|user-agent|accept(?:-language|-encoding)?)$/i;

export function importCurl(source: Source, log: Log): string {
  const request = readRequest(findInvocation(source, log), log);
  const { directives, text, type } = writeBody(request, log);
  const headers = type
    ? [...request.headers.filter((header) => !isContentType(header)), type]
    : request.headers;
  const preamble = [
    `#${request.method}^${templateText(request.url, "all")}`,
    ...headers.flatMap((header) => headerLine(header, log) ?? []),
    ...request.login ? [loginLine(request.login, log)] : [],
    ...directives,
  ];
  return `${preamble.join("\n")}\n${text === undefined ? "" : `\n${text}`}`;
}

function headerLine({ name, value, span }: CurlHeader, log: Log): string | undefined {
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
  return value === "" ? `#${name}:` : `#${name}: ${templateText({ text: value, span }, "all")}`;
}

function loginLine({ text, span }: Word, log: Log): string {
  if (!text.includes(":") && !hasVariable(text)) {
    log("warning", "curl would ask for the password; the file reads the variable PASSWORD", {
      at: span,
    });
    text += `:${variableMark("PASSWORD")}`;
  }
  if (fitsLineAlone(text)) return `#@auth basic ${templateText({ text, span }, "braces")}`;
  if (!hasVariable(text)) return `#Authorization: Basic ${bytesOf(text).toBase64()}`;
  throw inputError("a line cannot hold this login", span, "put all of it in one variable");
}

function writeBody({ method, headers, body }: CurlRequest, log: Log): WrittenBody {
  if (!body || ("content" in body && body.content.text === "")) return { directives: [] };
  const declared = headers.find(isContentType);
  if ("form" in body) return writeForm(body.form, declared, method, log);
  const type = declared?.value ?? undefined;
  if (type === undefined) {
    log("warning", "curl sends this body with no Content-Type, and barb gives it one", {
      at: ("file" in body ? body.file : body.content).span,
      hint: "to choose it, add a line #Content-Type: TYPE",
    });
  }
  if ("content" in body) return writeText(body.content, type, method, log);
  if (body.file.text === "" || !fitsLineAlone(body.file.text)) throw badPath(body.file.span);
  return { directives: [`#@body ${templateText(body.file, "braces")}`] };
}

function writeText(body: Word, type: string | undefined, method: string, log: Log): WrittenBody {
  const directives = /^(?:POST|PUT|PATCH)$/.test(method) ? [] : ["#@body"];
  return { directives, text: bodyText(body, type, log) };
}

function writeForm(
  parts: readonly FormPart[],
  declared: CurlHeader | undefined,
  method: string,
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
    ...writeText(body, type, method, log),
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
