import { isCredentialHeader } from "../vars/secret-names.ts";
import type { Header, HttpRequest } from "./request.ts";
import { type ResponseHead, responseHeaders } from "./response.ts";
import type { Timing } from "./timing.ts";
import { wireHeaders } from "./wire/transport.ts";

/** Names a case: one step of the plan, for one row if there are rows. */
export interface CaseId {
  readonly step: number;
  readonly row?: number;
}

/** One request on the wire and its answer, masked. Each redirect and retry is one of its own. */
export interface ExchangeEvent {
  readonly type: "exchange";
  /** Absent for a request of barb's own, such as for a token. */
  readonly caseId?: CaseId;
  readonly request: { readonly method: string; readonly url: string; readonly headers: Header[] };
  /** Absent if no answer came. */
  readonly response?: { readonly status: number; readonly headers: Header[] };
  readonly timing: Timing;
}

export function exchangeEvent(
  request: HttpRequest,
  head: ResponseHead | undefined,
  timing: Timing,
  caseId?: CaseId,
): ExchangeEvent {
  const { method, url, secrets } = request;
  const masked = ([name, value]: Header): Header => {
    const isSecret = isCredentialHeader(name) || /^set-cookie$/i.test(name);
    return [name, isSecret ? "***" : secrets.mask(value)];
  };
  return {
    type: "exchange",
    caseId,
    request: { method, url: secrets.mask(url.href), headers: wireHeaders(request).map(masked) },
    response: head && { status: head.status, headers: responseHeaders(head).map(masked) },
    timing: { ...timing },
  };
}
