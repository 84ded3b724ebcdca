// The authorization code grant for a native program (RFC 8252): PKCE, and a redirect to loopback.
import {
  AuthorizationResponseError,
  calculatePKCECodeChallenge,
  generateRandomCodeVerifier,
  generateRandomState,
  validateAuthResponse,
} from "oauth4webapi";
import { BarbError, ExitCode, fileErrorCause, messageOf } from "../../base/error.ts";
import { after } from "../../base/waiting.ts";
import type { AuthContext } from "../scheme.ts";
import { type Granted, Refusal } from "./answer.ts";
import type { AuthServer } from "./auth-server.ts";
import { fitsMetadata, isIssuer } from "./issuer.ts";
import { isSecretKey, withPort } from "./settings.ts";

const LONGEST_WAIT_MINUTES = 10;
const CLIENT_CREDENTIAL = /(?:secret|password|assertion|key)$/i;
/** Tokens that OpenID Connect sends through the browser. */
const FOR_PAGE = ["id_token_hint", "login_hint_token"];

export async function logIn(server: AuthServer, prompt: (text: string) => void): Promise<Granted> {
  const { settings, context } = server;
  const page = new URL(await server.endpoint("authUrl"));
  const state = generateRandomState();
  const verifier = generateRandomCodeVerifier();
  const challenge = await calculatePKCECodeChallenge(verifier);
  await using listener = new RedirectListener(settings.redirectUrl, state, context);
  const query = server.form({
    response_type: "code",
    client_id: settings.clientId,
    redirect_uri: listener.url,
    scope: settings.scope,
    state,
    code_challenge: challenge,
    code_challenge_method: "S256",
  });
  for (const [name, value] of query) {
    if (isForPage(name, value)) page.searchParams.append(name, value);
    else if (!CLIENT_CREDENTIAL.test(name)) {
      const message = `param.${name} may be a secret, so it is left out of the address to open`;
      const hint = `if the login page needs it, end auth-url with ?${name}=VALUE`;
      context.log("warning", message, { hint });
    }
  }
  prompt(`To log in, open this address in a browser on this machine\n\n  ${page.href}\n`);

  const code = codeOf(await listener.redirect, state, server);
  context.secrets.add(code);
  context.secrets.add(verifier);
  return await server.requestToken({
    grant_type: "authorization_code",
    code,
    redirect_uri: listener.url,
    code_verifier: verifier,
  });
}

/** The address is shown, so a secret goes only with the request for the token. */
function isForPage(name: string, value: string): boolean {
  return !isSecretKey(`param.${name}`) || FOR_PAGE.includes(name) ||
    /^(?:true|false|\d)$/.test(value);
}

/** RFC 9207: a code of another server must not be shown to this one. */
function checkIssuer(iss: string, { metadata, settings }: AuthServer): void {
  const { issuer, authUrl, tokenUrl } = settings;
  const named = metadata?.text("issuer");
  const origins = [authUrl?.origin, tokenUrl?.origin];
  const isRight = named
    ? fitsMetadata(iss, named)
    : issuer
    ? isIssuer(iss, issuer)
    : origins.includes(URL.parse(iss)?.origin ?? "");
  if (isRight) return;
  const expected = named ?? issuer?.href ?? origins[0];
  const message = `cannot get a token: the redirect is from another issuer: its "iss" is ${iss}, ` +
    `not ${expected}`;
  throw new Refusal(message, undefined, named ? undefined : "if that is right, give it as issuer=");
}

function codeOf(redirect: URLSearchParams, state: string, server: AuthServer): string {
  const { metadata, settings } = server;
  const iss = redirect.get("iss");
  if (iss) checkIssuer(iss, server);
  const issuer = iss || (settings.issuer ?? settings.tokenUrl!).href;
  const namesItself = metadata?.isTrue("authorization_response_iss_parameter_supported");
  let problem = "the redirect has no code";
  try {
    const known = { issuer, authorization_response_iss_parameter_supported: namesItself };
    const checked = validateAuthResponse(known, { client_id: settings.clientId! }, redirect, state);
    const code = checked.get("code");
    if (code) return code;
  } catch (thrown) {
    problem = thrown instanceof AuthorizationResponseError
      ? `the login was refused: ${
        [thrown.error, thrown.error_description].filter(Boolean).join(": ")
      }`
      : `the redirect is not valid: ${messageOf(thrown)}`;
  }
  throw new Refusal(`cannot get a token: ${problem}`);
}

/** Waits for the browser. Any page can send it here, so only the right `state` ends the wait. */
class RedirectListener implements AsyncDisposable {
  /** With the port that it got. */
  readonly url: string;
  readonly #arrival = Promise.withResolvers<URLSearchParams>();
  readonly #server: Deno.HttpServer<Deno.NetAddr>;
  readonly #cancelTimer: () => void;
  readonly #abort = (): void => this.#arrival.reject(this.context.lifetime.signal.reason);

  constructor(url: string, private readonly state: string, private readonly context: AuthContext) {
    context.lifetime.signal.throwIfAborted();
    const { hostname, port, pathname } = new URL(url);
    const address = {
      hostname: hostname === "localhost" ? "127.0.0.1" : hostname.replace(/[[\]]/g, ""),
      port: Number(port || 80),
    };
    try {
      this.#server = Deno.serve({ ...address, onListen() {} }, (request) => {
        const asked = URL.parse(request.url);
        return asked?.pathname === pathname
          ? this.#receive(asked.searchParams)
          : page(404, "Not found.");
      });
    } catch (thrown) {
      const message = `cannot listen for the redirect to ${url}: ${fileErrorCause(thrown)}`;
      throw new BarbError(ExitCode.localFailure, message, {
        hint: "free that port, or use another",
      });
    }
    this.url = port === "0" ? withPort(url, this.#server.addr.port) : url;
    const tooLate = `cannot get a token: nobody logged in within ${LONGEST_WAIT_MINUTES} minutes`;
    const giveUp = (): void => this.#arrival.reject(new Refusal(tooLate));
    this.#cancelTimer = after(LONGEST_WAIT_MINUTES * 60_000, giveUp);
    context.lifetime.signal.addEventListener("abort", this.#abort);
  }

  get redirect(): Promise<URLSearchParams> {
    return this.#arrival.promise;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#cancelTimer();
    this.context.lifetime.signal.removeEventListener("abort", this.#abort);
    await this.#server.shutdown();
  }

  #receive(query: URLSearchParams): Response {
    if (query.get("state") !== this.state) {
      this.context.log("warning", "refused a redirect with a wrong state; still waiting");
      return page(400, "This is not the login that barb is waiting for: its state is wrong.");
    }
    this.#arrival.resolve(query);
    return query.has("code")
      ? page(200, "barb has the answer. You can close this page.")
      : page(400, "The login failed. The terminal says why.");
  }
}

function page(status: number, text: string): Response {
  return new Response(`${text}\n`, { status, headers: { "cache-control": "no-store" } });
}
