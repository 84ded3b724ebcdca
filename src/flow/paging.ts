import { toText } from "../base/bytes.ts";
import { answerError } from "../base/error.ts";
import { didYouMean } from "../base/suggest.ts";
import type { Filter, FilterContext } from "../filter/filter.ts";
import { httpUrl, retarget } from "../http/redirect.ts";
import { type HttpRequest, identityOf } from "../http/request.ts";
import { responseHeader } from "../http/response.ts";
import type { Json } from "../json/json.ts";
import { overlay, typedValue, type Value, type Variables } from "../vars/variables.ts";
import type { NextPage } from "./request-spec.ts";
import type { Answer } from "./rules.ts";

const MAX_PAGES = 10_000;
const ENDINGS = new Set(["null", "false", '""', "[]", "{}"]);

/** Follows `#@next` from page to page. */
export class Paging {
  #pages = 1;
  #url?: URL;
  #cursor?: Value;
  /** The identities of the current page's request, and of all those before it. */
  #current = "";
  readonly #seen = new Set<string>();

  constructor(
    private readonly next: NextPage,
    private readonly maxPages: number | undefined,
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
      throw answerError(message, span, variable && `does the request use {${variable}:-}?`);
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
    return retarget(first, url);
  }

  /** Moves on from the page that has been answered; false if that was the last. */
  async advance(answer: Answer): Promise<boolean> {
    const { span, variable } = this.next;
    const value = await this.#find(answer);
    if (value === undefined || this.#pages === this.maxPages) return false;
    if (++this.#pages > MAX_PAGES && this.maxPages === undefined) {
      const message = `there are more pages than the limit of ${MAX_PAGES.toLocaleString("en")}`;
      throw answerError(message, span, "--max-pages sets how many to fetch");
    }
    this.#seen.add(this.#current);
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

const DOTTED_PATH = /^\$?((?:\.\w+)+)$/;
const PAGING_KEY = /next|cursor|after|token/i;

/** A missing value ends the paging, so a slip in the path of `#@next` would cut an export short. */
export function warnIfMisspelt(filter: Filter, page: Json, { log }: FilterContext): void {
  const keys = DOTTED_PATH.exec(filter.text)?.[1].slice(1).split(".") ?? [];
  let parent = page;
  for (const key of keys) {
    const child = parent.get(key);
    if (child) {
      parent = child;
      continue;
    }
    const hint = suggestion(key, parent);
    if (hint) log("warning", `paging ends, as this page has no ${key}`, { at: filter.span, hint });
    return;
  }
}

function suggestion(key: string, parent: Json): string | undefined {
  const letters = (name: string): string => name.replace(/[_-]/g, "").toLowerCase();
  const names = parent.entries()
    .filter(([, { text }]) => !["null", "false", '""'].includes(text))
    .map(([name]) => name);
  const same = names.find((name) => letters(name) === letters(key));
  if (same) return `did you mean ${same}?`;
  return didYouMean(key, names.filter((name) => PAGING_KEY.test(name)));
}
