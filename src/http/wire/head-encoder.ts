import { type HttpRequest, sizeOf } from "../request.ts";

type Fields = Pick<HttpRequest, "method" | "headers" | "omitted">;

/** A request's head as bytes, but for its target, which goes between the two. */
export interface HeadParts {
  readonly before: Uint8Array;
  readonly after: Uint8Array;
}

/** Encodes the heads of one connection's requests. Rows mostly differ in their targets alone. */
export class HeadEncoder {
  #last?: { fields: Fields; size: number; parts: HeadParts };

  constructor(private readonly encode: (request: HttpRequest) => HeadParts) {}

  of(request: HttpRequest): HeadParts {
    const last = this.#last;
    const size = request.body ? sizeOf(request.body) : 0;
    if (last?.size === size && hasSameFields(last.fields, request)) return last.parts;
    const parts = this.encode(request);
    const { method, headers, omitted } = request;
    this.#last = { fields: { method, headers, omitted }, size, parts };
    return parts;
  }
}

function hasSameFields(last: Fields, { method, headers, omitted }: Fields): boolean {
  if (last.method !== method || last.omitted !== omitted) return false;
  if (last.headers.length !== headers.length) return false;
  for (let at = 0; at < headers.length; at++) {
    const header = last.headers[at];
    if (headers[at][0] !== header[0] || headers[at][1] !== header[1]) return false;
  }
  return true;
}
