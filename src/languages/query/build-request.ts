// Fills a request statement with values.
import { type Header, headerOf, type HttpRequest, parseUrl } from "../../http/request.ts";
import { toBytes } from "../../base/bytes.ts";
import { fillHeader, fillText } from "../../vars/fill-text.ts";
import { fillUrl } from "../../vars/fill-url.ts";
import type { Piece } from "../../vars/resolve.ts";
import type { Secrets } from "../../vars/secrets.ts";
import { type Inserts, piecesOf, type Values } from "./evaluator.ts";
import type { QueryRequest, QueryText, QueryValue } from "./syntax/tree.ts";
import { formEncodedIn } from "./syntax/walk.ts";

export interface RequestInputs {
  readonly inserts: Inserts;
  readonly values: Values;
  readonly secrets: Secrets;
  /** Puts the headers of `--hdr` in. */
  readonly override: (headers: readonly Header[]) => Header[];
}

export function buildRequest(
  { method, url, headers: written, body }: QueryRequest,
  { inserts, values, secrets, override }: RequestInputs,
): HttpRequest {
  const headers = override(written.map(([name, value]) => {
    const text = fillHeader(piecesOf(value, inserts), value.span);
    // A credential is a secret also where no variable's name says so.
    secrets.noticeHeader(name, text);
    return [name, text];
  }));
  if (body && headerOf(headers, "content-type") === undefined) {
    const type = body.kind === "text" ? "text/plain; charset=utf-8" : "application/json";
    headers.push(["Content-Type", type]);
  }
  return {
    method,
    url: parseUrl(fillUrl(urlPieces(url, inserts)), url.span),
    headers,
    body: body && [
      toBytes(body.kind === "text" ? fillText(piecesOf(body, inserts)) : jsonText(body, values)),
    ],
    secrets,
  };
}

/** What `quote_plus` has encoded is not encoded again. */
function urlPieces(url: QueryText, inserts: Inserts): Piece[] {
  const pieces = piecesOf(url, inserts);
  for (const index of formEncodedIn(url)) {
    const { value } = pieces[index] as Exclude<Piece, string>;
    if (/^[\w.~%+/:,-]*$/.test(value)) pieces[index] = value;
  }
  return pieces;
}

function jsonText(value: QueryValue | undefined, values: Values): string {
  if (!value) return "null";
  switch (value.kind) {
    case "literal":
      return value.json;
    case "array":
      return `[${value.items.map((item) => jsonText(item, values))}]`;
    case "object": {
      const members = [...value.fields]
        .map(([key, member]) => `${JSON.stringify(key)}:${jsonText(member, values)}`);
      return `{${members}}`;
    }
    default:
      return values.get(value)!.text;
  }
}
