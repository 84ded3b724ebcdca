import { BarbError, ExitCode, inputError } from "../../base/error.ts";
import type { Trace } from "../../http/trace.ts";
import { shellWord } from "../shell-word.ts";
import type { AuthContext } from "../scheme.ts";
import { type Granted, Refusal } from "./answer.ts";
import { AuthServer } from "./auth-server.ts";
import { connectionOf } from "./connection.ts";
import { needsPerson, type OAuthSettings } from "./settings.ts";
import { type StoredToken, TokenStore } from "./token-store.ts";

/** A token is renewed in the last tenth of its life, but no earlier than this before its end. */
const LONGEST_MARGIN_MILLISECONDS = 60_000;

export interface Token {
  readonly value: string;
  /** On the wall clock. */
  readonly renewAt: number;
  /** It was stored, or has been accepted. A new one that is refused would only be refused again. */
  hasWorked: boolean;
}

/** The token that all requests of a run with one login share. */
export class TokenSource {
  readonly #server: AuthServer;
  #store?: TokenStore;
  #token?: Token;
  #obtaining?: Promise<Token>;
  /** The token that got a 401, which may still be in the store. */
  #rejected?: string;
  /** A failure that asking again would not cure, so that rows do not ask one by one. */
  #failure?: BarbError;
  #ignoresStored: boolean;

  /** `file` is what `barb --login` should be given, if that is known. */
  constructor(
    readonly settings: OAuthSettings,
    private readonly context: AuthContext,
    private readonly file?: string,
  ) {
    this.#server = new AuthServer(settings, context);
    this.#ignoresStored = context.options.login === true;
  }

  /** The token, while it is good. */
  get current(): Token | undefined {
    return this.#token && this.context.environment.now() < this.#token.renewAt
      ? this.#token
      : undefined;
  }

  /** The exchanges of the latest try for one. */
  get trace(): Trace | undefined {
    return this.#server.trace;
  }

  /** Gets a token, once for all who ask meanwhile. */
  obtain(): Promise<Token> {
    this.#obtaining ??= this.#replaceToken().finally(() => this.#obtaining = undefined);
    return this.#obtaining;
  }

  /** Gives up a token that got a 401, and says whether another one is worth a try. */
  renew(token: Token): boolean {
    if (token !== this.#token) return true;
    if (!token.hasWorked && this.context.environment.now() < token.renewAt) return false;
    this.context.log("debug", "OAuth 2: renewing the token after a 401");
    this.#rejected = token.value;
    this.#token = undefined;
    return true;
  }

  async #replaceToken(): Promise<Token> {
    this.#store ??= await TokenStore.open(this.settings, this.context);
    // Another process may have logged in since a failure.
    this.#token = this.#stored();
    if (this.#token) return this.#token;
    if (this.#failure) throw this.#failure;
    this.#server.trace = this.context.network.options.tracer?.open("OAuth 2");
    try {
      this.#token = await this.#request();
    } catch (thrown) {
      const isLasting = thrown instanceof Refusal ||
        (thrown instanceof BarbError && thrown.exitCode === ExitCode.wrongInput);
      if (isLasting) this.#failure = thrown;
      throw thrown;
    }
    this.#ignoresStored = false;
    return this.#token;
  }

  #stored(): Token | undefined {
    const stored = this.#ignoresStored ? undefined : this.#store!.read().accessToken;
    if (!stored || stored.value === this.#rejected) return undefined;
    const token = tokenOf(stored, true);
    if (
      this.context.environment.now() >= token.renewAt ||
      this.context.environment.now() < stored.obtainedAt
    ) return undefined;
    this.context.log("debug", "OAuth 2: using the stored token");
    return token;
  }

  async #request(): Promise<Token> {
    if (needsPerson(this.settings) && this.#ignoresStored) return await this.#askPerson();
    const got = await this.#store!.whileLocked(() => this.#stored() ?? this.#requestUnattended());
    // With no lock, since a person may take minutes.
    return got === undefined || got instanceof Refusal ? await this.#askPerson(got) : got;
  }

  /** Where only a person can go on, gives the refusal of the refresh token, if there was one. */
  async #requestUnattended(): Promise<Token | Refusal | undefined> {
    const { settings, context } = this;
    const refreshToken = this.#store!.read().refreshToken ?? settings.refreshToken;
    try {
      if (refreshToken) return await connectionOf(context).shield(this.#refresh(refreshToken));
    } catch (thrown) {
      const hasOtherWay = thrown instanceof Refusal && thrown.code !== "invalid_client" &&
        settings.grant !== "refresh_token";
      if (!hasOtherWay) throw thrown;
      if (needsPerson(settings)) return thrown;
      context.log("debug", `OAuth 2: logging in again: ${thrown.message}`);
    }
    return needsPerson(settings) ? undefined : this.#keep(await this.#server.grant());
  }

  async #refresh(refreshToken: string): Promise<Token> {
    const granted = await this.#server.refresh(refreshToken);
    const next = granted.refreshToken ?? refreshToken;
    const problem = this.#store!.write({ ...granted, refreshToken: next });
    const isOnlyWay = needsPerson(this.settings) || this.settings.grant === "refresh_token";
    if (problem && next !== refreshToken && isOnlyWay) {
      const message = "the server replaced the refresh token, and the new one is not stored";
      const hint = "the next run may be refused";
      this.context.log("warning", `${message}: ${problem}`, { hint });
    }
    return tokenOf(granted.accessToken, false);
  }

  #keep(granted: Granted): Token {
    const problem = this.#store!.write(granted);
    if (problem && this.context.options.login) {
      throw new BarbError(ExitCode.localFailure, `the token is not stored: ${problem}`);
    }
    if (problem) this.context.log("debug", `OAuth 2: the token is not stored: ${problem}`);
    return tokenOf(granted.accessToken, false);
  }

  async #askPerson(refusal?: Refusal): Promise<Token> {
    const { prompt, login, noCache } = this.context.options;
    if (login && noCache) throw inputError("--login stores a token, which --no-cache forbids");
    if (!prompt) {
      const message = "this login needs a person, and stderr is not a terminal";
      const cause = refusal ? `${refusal.message}; ` : "";
      throw inputError(cause + message, undefined, `log in first with: ${this.#loginCommand()}`);
    }
    const flow = this.settings.grant === "device_code"
      ? await import("./device-flow.ts")
      : await import("./code-flow.ts");
    const granted = await flow.logIn(this.#server, prompt);
    return await this.#store!.whileLocked(() => this.#keep(granted));
  }

  /** With the flags that choose the login. The value of a `--var` may be a secret. */
  #loginCommand(): string {
    if (this.file === undefined) return "barb --login, and the same files and flags";
    const { env, envFiles = [], variables = {} } = this.context.options;
    const words = [
      ...(env === undefined ? [] : ["-e", env]),
      ...envFiles.flatMap((path) => ["--env-file", path]),
      this.file,
    ];
    const rest = Object.keys(variables).length > 0 ? " (with the same --var)" : "";
    return `barb --login ${words.map(shellWord).join(" ")}${rest}`;
  }
}

function tokenOf({ value, obtainedAt, expiresAt }: StoredToken, hasWorked: boolean): Token {
  if (expiresAt === undefined) return { value, renewAt: Infinity, hasWorked };
  const margin = Math.min((expiresAt - obtainedAt) / 10, LONGEST_MARGIN_MILLISECONDS);
  return { value, renewAt: expiresAt - margin, hasWorked };
}
