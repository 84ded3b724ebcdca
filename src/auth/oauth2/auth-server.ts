import { toBytes } from "../../base/bytes.ts";
import { inputError } from "../../base/error.ts";
import { httpUrl } from "../../http/redirect.ts";
import { basicAuthorization, type Header } from "../../http/request.ts";
import { encodeComponent } from "../../base/escapes.ts";
import type { Trace } from "../../http/trace.ts";
import type { AuthContext } from "../scheme.ts";
import { type Answer, type Granted, Refusal } from "./answer.ts";
import { connectionOf } from "./connection.ts";
import { discover } from "./discovery.ts";
import { isSafeUrl, needsPerson, type OAuthSettings } from "./settings.ts";

/** Each address, with its key in `#@auth` and its name in the issuer's metadata. */
const ENDPOINTS = {
  tokenUrl: ["token-url", "token_endpoint"],
  authUrl: ["auth-url", "authorization_endpoint"],
  deviceUrl: ["device-url", "device_authorization_endpoint"],
} as const;

const USABLE_METHODS = ["client_secret_basic", "client_secret_post", "none"];

/** Those that are undefined are left out. */
export type Fields = Readonly<Record<string, string | undefined>>;

/** The requests that one client makes of its authorization server. */
export class AuthServer {
  /** Once an address has had to be looked up. */
  metadata?: Answer;
  /** Follows the latest try for a token. */
  trace?: Trace;

  constructor(readonly settings: OAuthSettings, readonly context: AuthContext) {}

  /** The grants `client_credentials` and `password`. */
  grant(): Promise<Granted> {
    const { grant, username, password, scope } = this.settings;
    return this.requestToken({ grant_type: grant, username, password, scope });
  }

  refresh(refreshToken: string): Promise<Granted> {
    // A token that barb was granted has its scope, which may be less than was asked for.
    const scope = this.settings.refreshToken ? this.settings.scope : undefined;
    return this.requestToken({ grant_type: "refresh_token", refresh_token: refreshToken, scope });
  }

  async requestToken(fields: Fields): Promise<Granted> {
    const url = await this.endpoint("tokenUrl");
    const askedAt = this.context.environment.now();
    const answer = await this.post(url, fields);
    if (answer.isFailure) throw answer.failure(this.hintFor(answer));
    return answer.granted(askedAt);
  }

  /**
   * Sends a form, with the client's credentials and the settings that are passed on. `once` is for
   * a caller that paces its own tries.
   */
  async post(url: URL, fields: Fields, { once = false } = {}): Promise<Answer> {
    const { clientId = "", clientSecret } = this.settings;
    if (this.#needsMetadata) await this.#discover();
    const { secrets } = this.context;
    const headers: Header[] = [
      ["Accept", "application/json"],
      ["Content-Type", "application/x-www-form-urlencoded"],
    ];
    let client: Fields = { client_id: clientId || undefined, client_secret: clientSecret };
    if (clientSecret !== undefined && !this.#sendsSecretInBody) {
      // RFC 6749 has both encoded. `-`, `_` and `.` stay, since many servers do not decode.
      const login = [clientId, clientSecret].map(encodeComponent).join(":");
      headers.push(basicAuthorization(login, secrets));
      client = {};
    }
    const body = [toBytes(this.form({ ...fields, ...client }).toString())];
    const request = { method: "POST", url, headers, body, secrets };
    return await connectionOf(this.context).send(request, this.trace, once);
  }

  /** Some fields, and the settings that are passed on. */
  form(fields: Fields): URLSearchParams {
    const form = new URLSearchParams();
    for (const [name, value] of [...Object.entries(fields), ...this.settings.parameters]) {
      if (value !== undefined) form.append(name, value);
    }
    return form;
  }

  async endpoint(which: keyof typeof ENDPOINTS): Promise<URL> {
    const { [which]: given, issuer } = this.settings;
    if (given) return given;
    const [key, name] = ENDPOINTS[which];
    const found = (await this.#discover()).text(name);
    const url = found && httpUrl(found, issuer!);
    if (!url) {
      const message = `cannot get a token: the issuer ${issuer!.href} names no ${name}`;
      throw new Refusal(message, undefined, `give ${key}, or choose another grant`);
    }
    if (isSafeUrl(url, this.context.options)) return url;
    const message = `the issuer's ${name} is plain http, which would show secrets to the network`;
    throw inputError(`${message}: ${url.href}`, undefined, `give ${key}, or pass --insecure`);
  }

  hintFor(answer: Answer): string | undefined {
    const { grant, clientSecret } = this.settings;
    const code = answer.text("error");
    const methods = this.#clientMethods;
    if (code === "invalid_client" && methods?.every((it) => !USABLE_METHODS.includes(String(it)))) {
      return `the issuer knows a client only by ${methods.join(" or ")}, and not by a secret`;
    }
    if (code === "invalid_client" && clientSecret !== undefined) {
      const other = this.#sendsSecretInBody ? "basic" : "body";
      return `check client-id and client-secret; some servers need client-auth=${other}`;
    }
    if (code === "invalid_grant" && grant === "refresh_token") {
      return "the refresh token has expired, or was used or revoked: give refresh-token a new one";
    }
    return undefined;
  }

  async #discover(): Promise<Answer> {
    return this.metadata ??= await discover(this.settings.issuer!, this.context, this.trace);
  }

  /** A later run must send the secret as the login did, though it needs only `token-url`. */
  get #needsMetadata(): boolean {
    const { grant, authUrl, deviceUrl, clientSecret, sendsSecretInBody, insistsOnBasic } =
      this.settings;
    const isOpen = clientSecret !== undefined && !sendsSecretInBody && !insistsOnBasic;
    return isOpen && needsPerson({ grant }) && !(grant === "device_code" ? deviceUrl : authUrl);
  }

  get #clientMethods(): readonly unknown[] | undefined {
    const methods = this.metadata?.list("token_endpoint_auth_methods_supported");
    return methods?.length ? methods : undefined;
  }

  get #sendsSecretInBody(): boolean {
    const { sendsSecretInBody, insistsOnBasic } = this.settings;
    const methods = insistsOnBasic ? [] : this.#clientMethods ?? [];
    return sendsSecretInBody ||
      (methods.includes("client_secret_post") && !methods.includes("client_secret_basic"));
  }
}
