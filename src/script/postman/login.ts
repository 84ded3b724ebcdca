// Postman's `auth`. Most kinds only add a header; the others are barb's own schemes.
import type { SchemeAuth } from "../../auth/scheme.ts";
import { type BarbError, inputError } from "../../base/error.ts";
import type { Span } from "../../base/source.ts";
import { basicAuthorization } from "../../http/request.ts";
import { type Fields, fieldsOf, isFields, recordsOf, stringOf } from "../../json/fields.ts";
import type { Scope } from "../../session/scope.ts";
import { type UrlParts, urlText } from "./url.ts";

interface Signable {
  readonly method: string;
  readonly url: UrlParts;
  readonly header: readonly Fields[];
  readonly body?: Fields;
  readonly auth?: Fields;
}

const KINDS = ["noauth", "basic", "bearer", "apikey", "digest", "awsv4", "oauth1", "oauth2"];

const SECRET_SETTING = /^(?:password|value|(?:auth|private|secret)Key|\w*(?:secret|token))$/i;

const GRANTS: ReadonlyMap<string, string> = new Map([
  ["client_credentials", "client_credentials"],
  ["password_credentials", "password"],
  ["authorization_code", "authorization_code"],
  ["authorization_code_with_pkce", "authorization_code"],
]);

export function unsupportedLogin(auth: Fields | undefined, at: Span): BarbError | undefined {
  const type = stringOf(auth?.type ?? "noauth");
  const variant = unsupportedVariant(type, settingsOf(auth ?? {}));
  if (variant) return inputError(`barb cannot log in by ${type} ${variant}`, at);
  if (KINDS.includes(type)) return undefined;
  return inputError(`barb cannot log in by ${type}`, at, `it knows ${KINDS.slice(1).join(", ")}`);
}

function unsupportedVariant(type: string, settings: Fields): string | undefined {
  if (type === "awsv4" && settings.addAuthDataToQuery) return "in the query";
  if (type !== "oauth1") return undefined;
  if (!settings.addParamsToHeader) return "in the query or the body";
  const method = stringOf(settings.signatureMethod);
  if (!/^(?:HMAC-SHA(?:1|256|512)|PLAINTEXT|\{\{.*)$/.test(method)) return `with "${method}"`;
  const setting = ["includeBodyHash", "addEmptyParamsToSign", "disableHeaderEncoding"]
    .find((name) => settings[name]);
  return setting && `with ${setting}`;
}

/** Version 2.0 has an object, and 2.1 a list of pairs. */
export function settingsOf(auth: Fields): Fields {
  const given = auth[stringOf(auth.type)];
  if (isFields(given)) return given;
  return Object.fromEntries(recordsOf(given).map(({ key, value }) => [key, value]));
}

/** Of every kind of login that it has settings for, since an export keeps those not in use. */
export function writtenSecretsOf(auth: Fields): string[] {
  return Object.keys(auth).flatMap((type) =>
    Object.entries(settingsOf({ ...auth, type }))
      .filter(([key]) => SECRET_SETTING.test(key)).map(([, value]) => stringOf(value))
  ).filter((value) => !value.includes("{{"));
}

export async function withLogin<Request extends Signable>(
  request: Request,
  { client, secrets, session }: Scope,
  at: Span,
): Promise<{ request: Request; auth?: SchemeAuth }> {
  const refusal = unsupportedLogin(request.auth, at);
  if (refusal) throw refusal;
  const settings = settingsOf(request.auth ?? {});
  const text = (key: string): string => stringOf(settings[key]);
  const withHeader = (key: string, value: string): { request: Request } => {
    const others = request.header.filter((it) =>
      stringOf(it.key).toLowerCase() !== key.toLowerCase()
    );
    return { request: { ...request, header: [...others, { key, value }] } };
  };
  const withParameter = (key: string, value: string): { request: Request } => {
    const query = [...request.url.query.filter((it) => it.key !== key), { key, value }];
    return { request: { ...request, url: { ...request.url, query } } };
  };
  const secret = (key: string): string => {
    if (!text(key).includes("{{")) secrets.add(text(key));
    return text(key);
  };
  switch (request.auth?.type) {
    case "basic":
      return withHeader(...basicAuthorization(`${text("username")}:${text("password")}`, secrets));
    case "bearer":
      return text("token") ? withHeader("Authorization", `Bearer ${secret("token")}`) : { request };
    case "apikey":
      if (!text("key") && !text("value")) return { request };
      return (settings.in === "query" ? withParameter : withHeader)(text("key"), secret("value"));
    case "digest": {
      const { digestAuth } = await import("../../auth/digest/digest.ts");
      const login = { user: text("username"), password: text("password") };
      const auth = digestAuth(login, secrets, client, at);
      const first = await exportedDigest(login, settings, request);
      return first ? { ...withHeader("Authorization", first), auth } : { request, auth };
    }
    case "awsv4": {
      const keys = {
        accessKeyId: text("accessKey"),
        secretAccessKey: text("secretKey"),
        sessionToken: text("sessionToken") || undefined,
        region: text("region") || "us-east-1",
        service: text("service") || "execute-api",
      };
      return {
        request,
        auth: (await import("../../auth/aws/aws.ts")).awsAuth(keys, secrets, client, at),
      };
    }
    case "oauth1": {
      const url = URL.parse(urlText({ ...request.url, protocol: request.url.protocol ?? "http" }));
      if (!url || !text("consumerKey") || !secret("consumerSecret")) return { request };
      secret("tokenSecret");
      const { mode, urlencoded } = request.body ?? {};
      const form = mode === "urlencoded" ? recordsOf(urlencoded).filter((it) => !it.disabled) : [];
      const { oauth1Header } = await import("./oauth1.ts");
      return withHeader("Authorization", oauth1Header(settings, request.method, url, form));
    }
    case "oauth2": {
      const token = secret("accessToken");
      const prefix = stringOf(settings.headerPrefix ?? "Bearer").trim();
      const isInQuery = settings.addTokenTo === "queryParams";
      const flow = flowOf(settings);
      const ownAuth = async (): Promise<SchemeAuth> =>
        (await import("../../auth/oauth2/oauth2.ts"))
          .oauth2Auth(flow!, secrets, client, { at, file: () => at.source.name });
      const isPlain = !isInQuery && /^bearer$/i.test(prefix);
      if (flow && (!token || token.includes("{{"))) {
        if (isPlain) return { request, auth: await ownAuth() };
        throw inputError("barb sends a token that it gets only as Authorization: Bearer", at);
      }
      if (!token) {
        const message = "this OAuth 2 login has no token, and too little to get one";
        session.warnOnce(message, { at, hint: "as in newman, none is sent", isAdvice: true });
        return { request };
      }
      const signed = isInQuery
        ? withParameter("access_token", token)
        : withHeader("Authorization", `${prefix} ${token}`.trimStart());
      const canRenew = flow && isPlain && !flow.some(({ key }) => key === "auth-url");
      return canRenew ? { ...signed, auth: afterRefusal(await ownAuth()) } : signed;
    }
    default:
      return { request };
  }
}

/** newman answers a challenge that the collection holds, before the server has made one. */
async function exportedDigest(
  login: { user: string; password: string },
  { realm, nonce, opaque, qop, algorithm, clientNonce, nonceCount }: Fields,
  { method, url }: Signable,
): Promise<string | undefined> {
  if (!realm || !nonce || qop === "auth-int") return undefined;
  const { digestChallenge } = await import("../../auth/digest/challenge.ts");
  const { digestAuthorization } = await import("../../auth/digest/authorization.ts");
  const fields = Object.entries({ realm, nonce, opaque, qop, algorithm: algorithm || "MD5" })
    .flatMap(([key, value]) => value ? `${key}=${JSON.stringify(stringOf(value))}` : []);
  const challenge = digestChallenge(`Digest ${fields.join(", ")}`);
  const address = URL.parse(urlText({ ...url, protocol: "http" }));
  if (!challenge || !address) return undefined;
  return digestAuthorization(login, challenge, {
    method,
    target: address.pathname + address.search,
    clientNonce: stringOf(clientNonce) || crypto.randomUUID(),
    count: parseInt(stringOf(nonceCount), 16) || 1,
  }).replace(/, algorithm=([\w-]+)/, ', algorithm="$1"');
}

/** The settings of `#@auth oauth2`, if the login has all that its grant needs. */
function flowOf(settings: Fields): { key: string; value: string }[] | undefined {
  const grant = GRANTS.get(stringOf(settings.grant_type ?? "authorization_code"));
  const needed = {
    "grant": grant,
    "token-url": settings.accessTokenUrl,
    ...grant === "password"
      ? { username: settings.username, password: settings.password }
      : { "client-id": settings.clientId },
    ...grant === "authorization_code" && { "auth-url": settings.authUrl },
  };
  if (!Object.values(needed).every((it) => it && !stringOf(it).includes("{{"))) return undefined;
  const redirect = stringOf(settings.redirect_uri);
  const isLoopback = /^http:\/\/(?:localhost|127\.0\.0\.1)[:/]/.test(redirect);
  const values = {
    ...needed,
    "client-id": settings.clientId,
    "client-secret": settings.clientSecret,
    "client-auth": settings.client_authentication === "body" && "body",
    "scope": settings.scope,
    "redirect-url": grant === "authorization_code" && isLoopback && redirect,
  };
  // Postman keeps several of these in an object, each under an id.
  const targets = ["audience", "resource"].flatMap((key) =>
    [settings[key], ...Object.values(fieldsOf(settings[key]))]
      .filter((it) => typeof it === "string").map((value) => [key, value])
  );
  const parameters = recordsOf(settings.tokenRequestParams)
    .filter((it) => it.key && it.enabled !== false).map((it) => [`param.${it.key}`, it.value]);
  return [...Object.entries(values), ...targets, ...parameters].filter(([, value]) => value)
    .map(([key, value]) => ({ key: stringOf(key), value: stringOf(value) }));
}

/** The exported token goes first, as in newman. barb gets its own once that has been refused. */
function afterRefusal(own: SchemeAuth): SchemeAuth {
  let isRefused = false;
  return {
    summary: "Bearer <the exported token>",
    identity: own.identity,
    forCurl: (request) => ({ request, words: [] }),
    prepare: async () => void (isRefused && await own.prepare?.()),
    sign: (request) => isRefused ? own.sign(request) : request,
    challenge(head, isExpected): boolean {
      if (isRefused) return own.challenge?.(head, isExpected) === true;
      return isRefused = head.status === 401;
    },
  };
}
