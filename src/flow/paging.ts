import { toText } from "../base/bytes.ts";
import { answerError } from "../base/error.ts";
import type { WarnOnce } from "../base/log.ts";
import { textOf } from "../base/source.ts";
import { httpUrl, retarget } from "../http/redirect.ts";
import { type HttpRequest, identityOf, withLoginAsHeader } from "../http/request.ts";
import { responseHeader } from "../http/response.ts";
import { overlay, typedValue, type Value, type Variables } from "../vars/variables.ts";
import { promisesMore } from "./more-pages.ts";
import { ENDINGS, headerSlip, overlookedFlag, slipIn } from "./next-slip.ts";
import type { NextPage } from "./request-spec.ts";
import type { Answer, Check } from "./rules.ts";

const MAX_PAGES = 10_000;

/** Follows `#@next` from page to page. */
export class Paging {
  /** A limit has ended it, though there was another page. */
  isCutShort = false;
  /** It has ended, though the page says that there is more. */
  hasLostWay = false;
  #pages = 1;
  #url?: URL;
  #cursor?: Value;
  /** The identities of the current page's request, and of all those before it. */
  #current = "";
  readonly #seen = new Set<string>();

  constructor(
    private readonly next: NextPage,
    /** The `#@while` lines. They say when to stop, so the same request may bring another page. */
    private readonly conditions: readonly Check[],
    private readonly maxPages: number | undefined,
    private readonly warnOnce: WarnOnce,
  ) {}

  /** The variables of the current page. */
  variables(below: Variables): Variables {
    if (this.#cursor === undefined) return below;
    below.secrets.notice(this.next.variable!, this.#cursor.text);
    return overlay(new Map([[this.next.variable!, this.#cursor]]), below);
  }

  /** The request for the current page, from the file's own as it was filled for that page. */
  request(filled: HttpRequest): HttpRequest {
    const { span, variable } = this.next;
    const request = this.#url ? this.#movedTo(this.#url, filled) : filled;
    this.#current = identityOf(request);
    if (this.#seen.has(this.#current)) {
      const message = `page ${this.#pages} would repeat an earlier one: ${request.url.href}`;
      const hint = `does the request use {${variable}:-}? If so, #@while lets a cursor repeat`;
      throw answerError(message, span, variable && hint);
    }
    return request;
  }

  #movedTo(url: URL, first: HttpRequest): HttpRequest {
    const carriesSecret = url.origin !== first.url.origin &&
      first.body?.some((part) =>
        part instanceof Uint8Array && first.secrets.appearsIn(toText(part))
      );
    if (carriesSecret) {
      const message = `the next page is at ${url.origin}, and the body holds a secret`;
      throw answerError(message, this.next.span, "credentials do not follow to another origin");
    }
    const moved = retarget(first, url);
    if (url.origin !== first.url.origin) this.#warnOfLostLogin(withLoginAsHeader(first), moved);
    return moved;
  }

  #warnOfLostLogin(first: HttpRequest, moved: HttpRequest): void {
    const lost = first.headers.map(([name]) => name)
      .filter((name) => !/^host$/i.test(name) && !moved.headers.some(([kept]) => kept === name));
    if (first.auth) lost.unshift("the login");
    if (lost.length === 0) return;
    const { origin } = moved.url;
    const at = this.next.span;
    const hint = `credentials stay with ${first.url.origin}; if you trust ${origin}, start there`;
    const message = `the next page is at another origin, and is sent without ${lost.join(", ")}`;
    this.warnOnce(message, { at, hint });
  }

  /** Moves on from the page that has been answered; false if that was the last. */
  async advance(answer: Answer, hasRoom: boolean): Promise<boolean> {
    const { span, variable } = this.next;
    // Once a page has led to another, the lines are known to be right.
    const hasWarned = this.#pages === 1 && this.#warnOfSlip(answer);
    const value = answer.isLastPage ? undefined : await this.#find(answer);
    if (value === undefined) {
      this.#noteEarlyEnd(answer, hasWarned);
      return false;
    }
    this.isCutShort = !hasRoom || this.#pages === this.maxPages;
    if (this.isCutShort) return false;
    if (++this.#pages > MAX_PAGES && this.maxPages === undefined) {
      const message = `there are more pages than the limit of ${MAX_PAGES.toLocaleString("en")}`;
      throw answerError(message, span, "--max-pages sets how many to fetch");
    }
    if (this.conditions.length === 0) this.#seen.add(this.#current);
    if (variable) {
      this.#cursor = typedValue(answer.nextValue!, "capture");
      return true;
    }
    const { url, secrets } = answer.head.request;
    this.#url = httpUrl(value, url);
    if (!this.#url) {
      const shown = secrets.excerpt(value);
      throw answerError(`the next page is not an http or https URL: ${shown}`, span);
    }
    return true;
  }

  #warnOfSlip({ head, nextValue, nextMiss, isLastPage, whileMiss }: Answer): boolean {
    const { subject, span } = this.next;
    const miss = isLastPage ? whileMiss : nextMiss;
    const lacksHeader = subject?.kind === "header" && !nextValue && !isLastPage;
    const slip = lacksHeader
      ? headerSlip(textOf(subject.name.span), head)
      : miss && slipIn(miss, isLastPage ? undefined : head);
    if (!slip) return false;
    const at = miss?.at ?? span;
    this.warnOnce(`paging ends, as this page has no ${slip.key}`, { at, hint: slip.hint });
    return true;
  }

  #noteEarlyEnd({ head, isLastPage, whileMiss, whilePage }: Answer, hasWarned: boolean): void {
    const hint = isLastPage
      ? whileMiss && overlookedFlag(whileMiss)
      : this.conditions.some((it) => promisesMore(it, head, whilePage)) &&
        "#@while holds, but #@next finds no next page";
    if (!hint) return;
    this.hasLostWay = true;
    if (hasWarned) return;
    const at = isLastPage ? whileMiss!.at : this.next.span;
    const message = "paging ends, though this page says that there is more";
    this.warnOnce(message, { at, hint, isAdvice: true });
  }

  async #find({ head, nextValue }: Answer): Promise<string | undefined> {
    const { filter, subject, variable, span } = this.next;
    // A header has only text to say that there is no more.
    if (subject) {
      return /^(?:null|false|)$/.test(nextValue?.plain ?? "") ? undefined : nextValue!.plain;
    }
    if (filter) {
      if (!nextValue || ENDINGS.has(nextValue.text)) return undefined;
      if (variable || nextValue.kind === "string") return nextValue.plain;
      const shown = head.request.secrets.excerpt(nextValue.text);
      const hint = "for a cursor or a page number, name a variable: #@next PAGE$$.path";
      throw answerError(`the next page is not a URL: ${shown}`, span, hint);
    }
    const header = responseHeader(head, "link");
    if (!header) return undefined;
    const { nextLink } = await import("../http/link.ts");
    try {
      return nextLink(header);
    } catch {
      const shown = head.request.secrets.excerpt(header);
      throw answerError(`the Link header cannot be read: ${shown}`, span);
    }
  }
}
