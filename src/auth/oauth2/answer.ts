import { toText } from "../../base/bytes.ts";
import { answerError, BarbError, ExitCode } from "../../base/error.ts";
import { type ResponseHead, statusLine } from "../../http/response.ts";
import { isTokenText, type StoredToken } from "./token-store.ts";

/** Longer than any token lives, and short enough for a date. */
const LONGEST_LIFE_SECONDS = 100 * 365 * 24 * 3600;

export interface Granted {
  readonly accessToken: StoredToken;
  readonly refreshToken?: string;
}

/** A "no" that will stand, unlike that of a server that is down or busy. */
export class Refusal extends BarbError {
  /** `code` is the server's `error`. */
  constructor(message: string, readonly code?: string, hint?: string) {
    super(ExitCode.wrongAnswer, message, { hint });
  }
}

/** What an authorization server said, read as leniently as real servers require. */
export class Answer {
  readonly #text: string;
  readonly #fields: Readonly<Record<string, unknown>>;

  constructor(readonly head: ResponseHead, body: Uint8Array) {
    this.#text = toText(body).trim();
    this.#fields = fieldsOf(this.#text);
    for (const name of ["access_token", "refresh_token", "id_token", "device_code"]) {
      head.request.secrets.add(this.text(name) ?? "");
    }
  }

  text(name: string): string | undefined {
    const value = this.#fields[name];
    return typeof value === "string" && value !== "" ? value : undefined;
  }

  /** Undefined unless it is a list. */
  list(name: string): readonly unknown[] | undefined {
    const value = this.#fields[name];
    return Array.isArray(value) ? value : undefined;
  }

  isTrue(name: string): boolean {
    return this.#fields[name] === true;
  }

  /** Undefined unless it is above 0. Some servers put numbers in quotes. */
  seconds(name: string): number | undefined {
    const seconds = Number(this.text(name) ?? this.#fields[name]);
    return seconds > 0 ? Math.min(seconds, LONGEST_LIFE_SECONDS) : undefined;
  }

  /** Some servers refuse with a status of 200. */
  get isFailure(): boolean {
    return this.head.status >= 300 || (Boolean(this.#fields.error) && !this.text("access_token"));
  }

  /** The server is down or busy. */
  get isTransient(): boolean {
    const [{ status }, code] = [this.head, this.text("error")];
    return status >= 500 || status === 408 || status === 429 ||
      code === "temporarily_unavailable" || code === "server_error";
  }

  failure(hint?: string): BarbError {
    const { status, request, headers } = this.head;
    const code = this.text("error");
    const message = `${this.#lead} ${statusLine(this.head)}`;
    if (status >= 300 && status < 400) {
      const target = request.secrets.excerpt(headers.get("location") ?? "nowhere");
      const advice = `a login follows no redirect; this one leads to ${target}`;
      return new Refusal(message, undefined, advice);
    }
    const description = this.text("error_description");
    const said = code
      ? [code, description].filter(Boolean).join(": ")
      : request.secrets.excerpt(this.#text);
    const whole = said ? `${message}: ${said.replace(/\s*[\r\n]\s*/g, " ")}` : message;
    return this.isTransient ? answerError(whole) : new Refusal(whole, code, hint);
  }

  /** The body is not shown, since it may hold a token in a form that is not masked. */
  lacks(what: string): Refusal {
    const type = this.head.headers.get("content-type");
    const message = `${this.#lead} ${statusLine(this.head)} with no ${what}`;
    return new Refusal(message, undefined, `check the address${type ? `; it gave ${type}` : ""}`);
  }

  /** `askedAt` counts as the token's start, which errs towards an early end. */
  granted(askedAt: number): Granted {
    const value = this.text("access_token")?.trim();
    if (!isTokenText(value)) throw this.lacks("access_token that a header can hold");
    const seconds = this.seconds("expires_in");
    const expiresAt = seconds === undefined ? undefined : askedAt + Math.round(seconds * 1000);
    return {
      accessToken: { value, obtainedAt: askedAt, expiresAt },
      refreshToken: this.text("refresh_token"),
    };
  }

  get #lead(): string {
    const { method, url } = this.head.request;
    return `cannot get a token: ${method} ${url.href} answered`;
  }
}

/** JSON or a form, whatever the Content-Type says. */
function fieldsOf(text: string): Record<string, unknown> {
  try {
    return Object(JSON.parse(text));
  } catch {
    return /^[\w.-]+=\S*$/.test(text) ? Object.fromEntries(new URLSearchParams(text)) : {};
  }
}
