import { toBytes } from "../../base/bytes.ts";
import { inputError } from "../../base/error.ts";
import { httpUrl } from "../../http/redirect.ts";
import { basicAuthorization, type Header } from "../../http/request.ts";
import { encodeComponent } from "../../base/escapes.ts";
import type { AuthContext } from "../scheme.ts";
import { type Answer, type Granted, Refusal } from "./answer.ts";
import { connectionOf } from "./connection.ts";
import { discover } from "./discovery.ts";
import { isSafeUrl, type OAuthSettings } from "./settings.ts";

/** Each address, with its key in `#@auth` and its name in the issuer's metadata. */
const ENDPOINTS = {
  tokenUrl: ["token-url", "token_endpoint"],
  authUrl: ["auth-url", "authorization_endpoint"],
  deviceUrl: ["device-url", "device_authorization_endpoint"],
} as const;

/** Those that are undefined are left out. */
export type Fields = Readonly<Record<string, string | undefined>>;

/** The requests that one client makes of its authorization server. */
export class AuthServer {
  /** Once an address has had to be looked up. */
  metadata?: Answer;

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

  /** Sends a form, with the client's credentials and the settings that are passed on. */
  post(url: URL, fields: Fields): Promise<Answer> {
    const { clientId = "", clientSecret, sendsSecretInBody } = this.settings;
    const { secrets } = this.context;
    const headers: Header[] = [
      ["Accept", "application/json"],
      ["Content-Type", "application/x-www-form-urlencoded"],
    ];
    let client: Fields = { client_id: clientId || undefined, client_secret: clientSecret };
    if (clientSecret !== undefined && !sendsSecretInBody) {
      // RFC 6749 has both encoded. `-`, `_` and `.` stay, since many servers do not decode.
      const login = [clientId, clientSecret].map(encodeComponent).join(":");
      headers.push(basicAuthorization(login, secrets));
      client = {};
    }
    const body = [toBytes(this.form({ ...fields, ...client }).toString())];
    return connectionOf(this.context).send({ method: "POST", url, headers, body, secrets });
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
    this.metadata ??= await discover(issuer!, this.context);
    const found = this.metadata.text(name);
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
    const { grant, clientSecret, sendsSecretInBody } = this.settings;
    const code = answer.text("error");
    if (code === "invalid_client" && clientSecret !== undefined) {
      const other = sendsSecretInBody ? "basic" : "body";
      return `check client-id and client-secret; some servers need client-auth=${other}`;
    }
    if (code === "invalid_grant" && grant === "refresh_token") {
      return "the refresh token has expired, or was used or revoked: give refresh-token a new one";
    }
    return undefined;
  }
}
