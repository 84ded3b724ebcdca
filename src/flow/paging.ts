import { httpUrl, retarget } from "../http/redirect.ts";
import { type HttpRequest, identityOf } from "../http/request.ts";
import { responseHeader } from "../http/response.ts";
import { toText } from "../base/bytes.ts";
import { answerError } from "../base/error.ts";
import { overlay, type Variables } from "../vars/variables.ts";
import type { Answer } from "./read/answer-reader.ts";
import { buildRequest } from "./fill/fill-request.ts";
import type { BarbFile, NextPage } from "../languages/barb/syntax.ts";

const MAX_PAGES = 10_000;
const ENDINGS = new Set(["null", "false", '""', "[]", "{}"]);

/** Follows `#@next` from page to page. */
export class Paging {
  #pages = 1;
  #url?: URL;
  #cursor?: string;
  readonly #seen = new Set<string>();

  constructor(
    private readonly file: BarbFile,
    private readonly next: NextPage,
    private readonly maxPages: number | undefined,
  ) {}

  /** The variables of the current page. */
  variables(below: Variables): Variables {
    if (this.#cursor === undefined) return below;
    below.secrets.notice(this.next.variable!, this.#cursor);
    return overlay(new Map([[this.next.variable!, this.#cursor]]), below);
  }

  /** The request for the current page. */
  request(variables: Variables): HttpRequest {
    const first = buildRequest(this.file, variables);
    if (!this.#url) return first;
    const carriesSecret = this.#url.origin !== first.url.origin &&
      first.body?.some((part) =>
        part instanceof Uint8Array && first.secrets.appearsIn(toText(part))
      );
    if (carriesSecret) {
      const message = `the next page is at ${this.#url.origin}, and the body holds a secret`;
      throw answerError(message, this.next.span, "credentials do not follow to another origin");
    }
    return retarget(first, this.#url);
  }

  /** Moves on from the page that `sent` asked for; false if that was the last. */
  async advance(sent: HttpRequest, answer: Answer, below: Variables): Promise<boolean> {
    const { span, variable } = this.next;
    const value = await this.#find(answer);
    if (value === undefined || this.#pages === this.maxPages) return false;
    if (++this.#pages > MAX_PAGES && this.maxPages === undefined) {
      const message = `there are more pages than the limit of ${MAX_PAGES.toLocaleString("en")}`;
      throw answerError(message, span, "--max-pages sets how many to fetch");
    }
    if (variable) this.#cursor = value;
    else if (!(this.#url = httpUrl(value, answer.head.request.url))) {
      const shown = sent.secrets.excerpt(value);
      throw answerError(`the next page is not an http or https URL: ${shown}`, span);
    }
    this.#seen.add(identityOf(sent));
    const request = this.request(this.variables(below));
    if (this.#seen.has(identityOf(request))) {
      const message = `page ${this.#pages} would repeat an earlier one: ${request.url.href}`;
      throw answerError(message, span, variable && `does the request use {${variable}:-}?`);
    }
    return true;
  }

  async #find({ head, nextValue }: Answer): Promise<string | undefined> {
    const { filter, variable, span } = this.next;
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
