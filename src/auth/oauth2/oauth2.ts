import { BoundedCache } from "../../base/bounded-cache.ts";
import { BarbError, inputError, placed } from "../../base/error.ts";
import { lookalikeHint } from "../../base/lookalikes.ts";
import { statOf } from "../../base/paths.ts";
import { type Span, textOf } from "../../base/source.ts";
import type { HttpRequest } from "../../http/request.ts";
import type { ResponseHead } from "../../http/response.ts";
import type { Trace, TracedAuth } from "../../http/trace.ts";
import { fillText } from "../../vars/fill-text.ts";
import { fillUrl } from "../../vars/fill-url.ts";
import { hasPending, resolve } from "../../vars/resolve.ts";
import type { Secrets } from "../../vars/secrets.ts";
import type { Template } from "../../vars/template.ts";
import type { Variables } from "../../vars/variables.ts";
import { type Word, wordsOf } from "../argument-words.ts";
import {
  type AuthContext,
  type Credentials,
  type CurlLogin,
  MOST_LOGINS,
  type SchemeAuth,
} from "../scheme.ts";
import { withHeaders } from "../with-headers.ts";
import { isSecretKey, readSettings, type Setting, URL_KEYS } from "./settings.ts";
import { type Token, TokenSource } from "./token-source.ts";

/** Where a login is written, for messages. */
export interface LoginPlace {
  readonly at?: Span;
  /** What `barb --login` should be given. */
  readonly file?: () => string | undefined;
}

const SUMMARY = "Bearer <OAuth 2 token>";

/** A source sends its requests under one lifetime. */
class TokenSources {
  /** By the settings as written, which spares each row the checks. */
  readonly byText = new BoundedCache<TokenSource>(MOST_LOGINS);
  /** By their meaning, since files may write one login in several ways. */
  readonly bySettings = new BoundedCache<TokenSource>(MOST_LOGINS);
}

export function credentials(
  argument: Template,
  variables: Variables,
  context: AuthContext,
): Credentials {
  const settings = wordsOf(argument).map((word) => fillSetting(word, variables));
  if (settings.some(({ isPending }) => isPending)) {
    readSettings(settings, context.options, argument.span);
    return { headers: [["Authorization", SUMMARY]] };
  }
  const origin = { at: argument.span, file: () => requestFileOf(argument.span) };
  return { auth: oauth2Auth(settings, variables.secrets, context, origin) };
}

/** Undefined for shared lines and `--line`, which are no file to give to `barb --login`. */
function requestFileOf({ source }: Span): string | undefined {
  return /^#[A-Z]+\^/m.test(source.text) && statOf(source.name)?.isFile ? source.name : undefined;
}

/** The OAuth 2 login of one request. */
export function oauth2Auth(
  given: readonly Setting[],
  secrets: Secrets,
  context: AuthContext,
  { at, file }: LoginPlace = {},
): SchemeAuth {
  const hidden = given.filter(({ key }) => isSecretKey(key)).map(({ value }) => value);
  for (const value of hidden) secrets.add(value);
  const text = JSON.stringify(given.map(({ key, value }) => [key, value]));
  const sources = context.lifetime.resources.get(TokenSources);
  const source = sources.byText.get(text, () => {
    const settings = readSettings(given, context.options, at);
    for (const value of hidden) context.secrets.add(value);
    const make = (): TokenSource => new TokenSource(settings, context, file?.());
    return sources.bySettings.get(JSON.stringify(settings), make);
  });
  return new OAuth2Auth(source, at);
}

function fillSetting({ key: keySpan, value, span }: Word, variables: Variables): Setting {
  if (!keySpan) {
    const before = span.source.text.slice(Math.max(0, span.start - 40), span.end);
    const hint = lookalikeHint(before) ?? 'a value with spaces goes in double quotes: scope="a b"';
    throw inputError("expected KEY=VALUE", span, hint);
  }
  const key = textOf(keySpan);
  const pieces = resolve(value, variables);
  const text = URL_KEYS.includes(key) ? fillUrl(pieces) : fillText(pieces);
  return { key, value: text, span, isPending: hasPending(pieces) };
}

class OAuth2Auth implements SchemeAuth, TracedAuth {
  readonly summary = SUMMARY;
  failedLogin?: Trace;
  #sent?: Token;
  #hasRenewed = false;

  constructor(private readonly source: TokenSource, private readonly at?: Span) {}

  get identity(): string {
    return JSON.stringify(["oauth2", this.source.settings]);
  }

  async prepare(): Promise<void> {
    if (!this.source.current) await this.#obtain();
  }

  /** The token may have run out since `prepare`, while the request waited for a slot or a retry. */
  async sign(request: HttpRequest): Promise<HttpRequest> {
    this.#sent = this.source.current ?? await this.#obtain();
    return withHeaders(request, ["Authorization", `Bearer ${this.#sent.value}`]);
  }

  challenge({ status }: ResponseHead, isExpected: boolean): boolean {
    const token = this.#sent!;
    if (status < 400) token.hasWorked = true;
    const isRefused = status === 401 && !isExpected;
    // It starts anew for the next page.
    this.#hasRenewed = isRefused && !this.#hasRenewed && this.source.renew(token);
    return this.#hasRenewed;
  }

  async forCurl(request: HttpRequest): Promise<CurlLogin> {
    return { request: await this.sign(request), words: [] };
  }

  async #obtain(): Promise<Token> {
    try {
      return await this.source.obtain();
    } catch (thrown) {
      this.failedLogin = this.source.trace;
      throw thrown instanceof BarbError && this.at ? placed(thrown, this.at) : thrown;
    }
  }
}
