import { credentials } from "../auth/basic.ts";
import { inputError } from "../base/error.ts";
import { lookalikeHint } from "../base/lookalikes.ts";
import { wholeSpan } from "../base/source.ts";
import type { FilterLanguage, FilterSource } from "../filter/filter.ts";
import { buildHeader, type HeaderTemplate } from "../http/header-template.ts";
import { type Header, HEADER_NAME } from "../http/request.ts";
import { parseTemplate, type Template } from "../vars/template.ts";
import type { Variables } from "../vars/variables.ts";
import type { RunOptions } from "./options.ts";

/** What flags put in place of a named file's own headers and filters. */
export class Overrides {
  /** From `--hdr`. */
  readonly headers: readonly HeaderTemplate[];
  /** From `-u`. */
  readonly login?: Template;
  /** From `-f`, `--jq` or `--xpath`. */
  readonly filter?: FilterSource;
  /** One of those or `-F` was given. */
  readonly replacesFilters: boolean;
  readonly #headerNames: ReadonlySet<string>;

  constructor({ headers = [], user, filter, jq, xpath, noFilter }: RunOptions) {
    const given = Object.entries({ filter, jq, xpath }).filter(([, text]) => text !== undefined);
    if (given.length > 1) {
      const message = `--${given[0][0]} and --${given[1][0]} cannot be used together`;
      throw inputError(message, undefined, "keep one of them");
    }
    this.headers = headers.map(parseHeaderFlag);
    const names = this.headers.map(({ name }) => name.toLowerCase());
    if (user !== undefined) {
      if (names.includes("authorization")) {
        throw inputError(
          "-u and an Authorization header both set the login",
          undefined,
          "keep one",
        );
      }
      this.login = parseUserFlag(user);
      names.push("authorization");
    }
    this.#headerNames = new Set(names);
    // -F wins, as in the original.
    if (!noFilter && filter !== undefined) this.filter = filterFlag("--filter", "jsonpath", filter);
    if (!noFilter && jq !== undefined) this.filter = filterFlag("--jq", "jq", jq);
    if (!noFilter && xpath !== undefined) this.filter = filterFlag("--xpath", "xpath", xpath);
    this.replacesFilters = noFilter === true || this.filter !== undefined;
  }

  replacesHeader(name: string): boolean {
    return this.#headerNames.has(name.toLowerCase());
  }

  /** Headers that are already filled, with those of `--hdr` in place of their namesakes. */
  applyTo(headers: readonly Header[], variables: Variables): Header[] {
    return [
      ...headers.filter(([name]) => !this.replacesHeader(name)),
      ...this.headers.map((header) => buildHeader(header, variables)),
      ...this.login ? credentials(this.login, variables).headers! : [],
    ];
  }
}

function parseHeaderFlag(text: string): HeaderTemplate {
  const split = text.search(/[=:]/);
  const name = text.slice(0, Math.max(0, split)).trim();
  if (!HEADER_NAME.test(name)) {
    // The text is not shown: it may be a credential whose name was left out.
    const hint = lookalikeHint(text) ?? "for example: --hdr 'Accept=application/json'";
    throw inputError("--hdr takes NAME=VALUE, where NAME is a header's name", undefined, hint);
  }
  const value = { source: { name: "--hdr", text }, start: split + 1, end: text.length };
  return { name, value: parseTemplate(value, "all") };
}

/** A message shows it as the line that it stands for, where the password is masked. */
function parseUserFlag(login: string): Template {
  const text = `@auth basic ${login}`;
  const span = {
    source: { name: "-u", text },
    start: text.length - login.length,
    end: text.length,
  };
  return parseTemplate(span, "braces");
}

function filterFlag(name: string, language: FilterLanguage, text: string): FilterSource {
  return { language, template: parseTemplate(wholeSpan({ name, text }), "braces") };
}
