// The logins of a Bruno request. A bearer token and a key in a header are headers from the start.
import { toBase64, toBytes } from "../../base/bytes.ts";
import { answerError, BarbError, inputError } from "../../base/error.ts";
import type { Visit } from "../../collection/visit.ts";
import { FORM_TYPE } from "../../http/body/media-type.ts";
import { type Auth as Signer, basicAuthorization } from "../../http/request.ts";
import { type Fields, fieldsOf, stringOf } from "../../json/fields.ts";
import { Json } from "../../json/json.ts";
import type { Draft } from "../../script/bruno/protocol.ts";
import { type Fill, headerIn } from "./draft.ts";
import type { Auth } from "./format/model.ts";
import type { Layer } from "./variables.ts";
import { httpRequestOf, type Sender } from "./wire.ts";

const MODES = /^(?:none|bearer|basic|apikey|digest|awsv4|wsse|oauth2)$/;
const GRANTS = /^(?:client_credentials|password|authorization_code)$/;
const OWN_TOKEN = "pass a token with --hdr 'Authorization: Bearer …'";
/** A token is renewed so long before its end, or else halfway. */
const MARGIN_MILLISECONDS = 10_000;

export function unsupportedLogin({ mode, fields, at }: Auth): BarbError | undefined {
  if (!MODES.test(mode)) return inputError(`barb has no ${mode} login`, at);
  if (mode !== "oauth2" || GRANTS.test(fields.grant_type)) return undefined;
  const message = `barb has no OAuth 2 grant called ${fields.grant_type || "none"}`;
  return inputError(message, at, OWN_TOKEN);
}

/** The OAuth 2 tokens of a run. Each of their members is the variable `$oauth2.ID.MEMBER`. */
export class Tokens {
  readonly variables: Layer = new Map();
  readonly #byKey = new Map<string, { id: string; token: Fields; renewAt: number }>();

  async get(
    id: string,
    key: string,
    fetch: () => Promise<Fields | undefined>,
  ): Promise<Fields | undefined> {
    const known = this.#byKey.get(key);
    if (known && Date.now() < known.renewAt) return known.token;
    const token = await fetch();
    if (!token) return undefined;
    const life = Number(token.expires_in) * 1000 || Infinity;
    const renewAt = Date.now() + life - Math.min(life / 2, MARGIN_MILLISECONDS);
    this.#byKey.set(key, { id, token, renewAt });
    for (const name in token) this.variables.set(`$oauth2.${id}.${name}`, token[name]);
    return token;
  }

  forget(id: string): void {
    for (const [key, known] of this.#byKey) if (known.id === id) this.#byKey.delete(key);
    for (const name of this.variables.keys()) {
      if (name.startsWith(`$oauth2.${id}.`)) this.variables.delete(name);
    }
  }
}

export interface LoginContext {
  readonly visit: Visit;
  readonly tokens: Tokens;
  readonly sender: Sender;
  readonly fill: Fill;
  /** Before its variables are filled in. */
  readonly writtenUrl: string;
}

/** Changes the filled request, or gives what signs it. */
export async function logIn(
  auth: Auth,
  draft: Draft,
  context: LoginContext,
): Promise<Signer | undefined> {
  const { session, secrets, client } = context.visit.scope;
  const { mode, fields, at } = auth;
  const field = (name: string): string => context.fill(fields[name] ?? "");
  const warnOfMore = (what: string): void =>
    session.warnOnce(
      `barb gives this request ${what}, which bru does not`,
      { at, isAdvice: true },
      what,
    );
  const isReplaced = session.overrides.replacesHeader("authorization");
  if (isReplaced && mode !== "apikey" && mode !== "wsse") return undefined;
  const unsupported = unsupportedLogin(auth);
  if (unsupported) throw unsupported;
  if (mode === "basic") {
    const login = `${field("username")}:${field("password")}`;
    draft.headers.Authorization = basicAuthorization(login, secrets)[1];
  } else if (mode === "apikey") {
    const [key, value] = [field("key"), field("value")];
    secrets.add(value);
    // bru adds it before it fills the variables.
    const isLost = !URL.canParse(context.writtenUrl) || /\{\{/.test(fields.key + fields.value);
    if (fields.placement === "queryparams" && isLost) warnOfMore("the API key in its query");
    if (fields.placement === "queryparams") draft.url = withParameter(draft.url, key, value);
    else if (fields.placement !== "header") throw inputError("the API key has no placement", at);
  } else if (mode === "wsse") {
    secrets.add(field("password"));
    draft.headers["X-WSSE"] = await wsseToken(field("username"), field("password"));
  } else if (mode === "digest") {
    const { digestAuth } = await import("../../auth/digest/digest.ts");
    return digestAuth(
      { user: field("username"), password: field("password") },
      secrets,
      client,
      at,
    );
  } else if (mode === "awsv4") {
    const { awsAuth } = await import("../../auth/aws/aws.ts");
    const [accessKeyId, secretAccessKey, sessionToken, region, service] = [
      "accessKeyId",
      "secretAccessKey",
      "sessionToken",
      "region",
      "service",
    ].map(field);
    if (field("profileName") || !accessKeyId) {
      throw inputError("the AWS login needs its keys, and cannot name a profile", at);
    }
    const keys = { accessKeyId, secretAccessKey, sessionToken: sessionToken || undefined };
    return awsAuth({ ...keys, region, service }, secrets, client, at);
  } else if (mode === "oauth2") {
    const isByPerson = fields.grant_type === "authorization_code";
    const isLeftToScripts = isByPerson || field("auto_fetch_token") === "false";
    if (isLeftToScripts && headerIn(draft, "authorization")) return undefined;
    if (isLeftToScripts) warnOfMore("an OAuth 2 token");
    if (isByPerson) return await codeLogin(auth, context);
    await addToken(auth, draft, context);
  }
  return undefined;
}

/** bru sends such a request without its login. barb asks in a browser, and stores the token. */
async function codeLogin(
  { fields, tokenParameters, at }: Auth,
  { visit: { scope }, fill }: LoginContext,
): Promise<Signer> {
  const field = (name: string): string => fill(fields[name] ?? "");
  const redirect = field("callback_url");
  const isUsual = field("token_placement") !== "url" && field("token_source") !== "id_token" &&
    !tokenParameters.some((it) => it.isEnabled && it.place !== "body");
  if (!isUsual || !/^$|^http:\/\/(?:localhost|127\.|\[::1\])/.test(redirect)) {
    const what = isUsual ? `the callback ${redirect}` : "these settings";
    throw inputError(`barb cannot log in by authorization_code with ${what}`, at, OWN_TOKEN);
  }
  const settings = Object.entries({
    grant: fields.grant_type,
    "auth-url": field("authorization_url"),
    "token-url": field("access_token_url"),
    "client-id": field("client_id"),
    "client-secret": field("client_secret"),
    "client-auth": field("credentials_placement") === "basic_auth_header" ? "basic" : "body",
    "redirect-url": redirect,
    scope: field("scope"),
    ...Object.fromEntries(
      tokenParameters.filter((it) => it.isEnabled).map((
        it,
      ) => [`param.${fill(it.name)}`, fill(it.value)]),
    ),
  }).flatMap(([key, value]) => value ? [{ key, value }] : []);
  const { oauth2Auth } = await import("../../auth/oauth2/oauth2.ts");
  const signer = oauth2Auth(settings, scope.secrets, scope.client, { at });
  if (scope.mode !== "send") return signer;
  await signer.prepare?.().catch((thrown) => {
    if (!(thrown instanceof BarbError && thrown.hint?.includes("--login"))) throw thrown;
    throw inputError(thrown.message, at, `run it once in a terminal, or ${OWN_TOKEN}`);
  });
  return signer;
}

function withParameter(text: string, name: string, value: string): string {
  const url = URL.parse(text);
  url?.searchParams.set(name, value);
  return url?.href ?? text;
}

async function wsseToken(user: string, password: string): Promise<string> {
  const nonce = crypto.getRandomValues(new Uint8Array(16)).toHex();
  const created = new Date().toISOString();
  const hash = await crypto.subtle.digest("SHA-1", toBytes(nonce + created + password).slice());
  const digest = toBase64(new Uint8Array(hash).toHex());
  return `UsernameToken Username="${user}", PasswordDigest="${digest}", Nonce="${nonce}", Created="${created}"`;
}

async function addToken(auth: Auth, draft: Draft, context: LoginContext): Promise<void> {
  const field = (name: string): string => context.fill(auth.fields[name] ?? "");
  const id = field("credentials_id") || "credentials";
  const key = JSON.stringify([id, field("access_token_url")]);
  const members = await context.tokens.get(id, key, () => fetchToken(auth, context));
  const source = field("token_source") === "id_token" ? "id_token" : "access_token";
  const token = members ? stringOf(members[source]) : "<token>";
  if (!token) throw answerError(`the token server gave no ${source}`, auth.at);
  if (field("token_placement") === "url") {
    draft.url = withParameter(draft.url, field("token_query_key") || "access_token", token);
  } else draft.headers.Authorization = `${field("token_header_prefix")} ${token}`.trim();
}

/** Undefined if the request was only shown. */
async function fetchToken(
  { fields, tokenParameters, at }: Auth,
  { visit, sender, fill }: LoginContext,
): Promise<Fields | undefined> {
  const { secrets } = sender;
  const field = (name: string): string => fill(fields[name] ?? "");
  const [client, secret, scope] = ["client_id", "client_secret", "scope"].map(field);
  const headers: Draft["headers"] = { "Content-Type": FORM_TYPE, Accept: "application/json" };
  const data: Record<string, string> = { grant_type: fields.grant_type };
  if (fields.grant_type === "password") {
    Object.assign(data, { username: field("username"), password: field("password") });
    secrets.add(data.password);
  }
  secrets.add(secret);
  if (scope.trim()) data.scope = scope;
  if (field("credentials_placement") === "basic_auth_header") {
    headers.Authorization = basicAuthorization(`${client}:${secret}`, secrets)[1];
  } else Object.assign(data, { client_id: client }, secret.trim() && { client_secret: secret });
  let url = field("access_token_url");
  for (const { name, value, place, isEnabled } of tokenParameters) {
    if (!isEnabled || !name) continue;
    if (place === "queryparams") url = withParameter(url, fill(name), fill(value));
    else (place === "body" ? data : headers)[fill(name)] = fill(value);
  }
  const message = { method: "POST", url, headers, data };
  const request = httpRequestOf(message, { ...sender, at, omitted: [] });
  const reply = await visit.sendAside({ ...request, skipsCookieJar: true }, { noFollow: true });
  if (!reply) return undefined;
  const token = fieldsOf(Json.parse(reply.text) && JSON.parse(reply.text));
  for (const name of ["access_token", "id_token", "refresh_token"]) {
    secrets.add(stringOf(token[name]));
  }
  if (reply.status < 300 && token.access_token && !token.error) return token;
  const said = secrets.excerpt(reply.text);
  throw answerError(`cannot get a token: ${url} answered ${reply.status}: ${said}`, at);
}
