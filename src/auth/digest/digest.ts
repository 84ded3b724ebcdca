import { inputError } from "../../base/error.ts";
import type { Span } from "../../base/source.ts";
import type { HttpRequest } from "../../http/request.ts";
import type { ResponseHead } from "../../http/response.ts";
import type { Secrets } from "../../vars/secrets.ts";
import type { Template } from "../../vars/template.ts";
import type { Variables } from "../../vars/variables.ts";
import { hashOfBody } from "../hashes.ts";
import { PerRun } from "../per-run.ts";
import type { AuthContext, Credentials, CurlLogin, SchemeAuth } from "../scheme.ts";
import { fillUserPassword } from "../user-password.ts";
import { withHeaders } from "../with-headers.ts";
import { digestAuthorization, type DigestLogin } from "./authorization.ts";
import { type Challenge, digestChallenge, nextNonce } from "./challenge.ts";

/** For one URL in a row, so that a server whose every nonce is stale ends in a 401. */
const MOST_CHALLENGES = 3;

/** The challenge that one login last answered at one origin. */
const latestChallenges = new PerRun<{ challenge?: Challenge; hasWarned?: boolean }>();
/** A server may give many requests the same nonce, and its count must rise across them all. */
const nonceUses = new PerRun<{ count: number; readonly clientNonce: string }>();

export function credentials(
  argument: Template,
  variables: Variables,
  context: AuthContext,
): Credentials {
  const { login, isPending } = fillUserPassword(argument, variables);
  if (isPending) return { headers: [["Authorization", `Digest <as ${login}>`]] };
  const colon = login.indexOf(":");
  const [user, password] = [login.slice(0, colon), login.slice(colon + 1)];
  return { auth: digestAuth({ user, password }, variables.secrets, context, argument.span) };
}

/** The Digest login of one request. */
export function digestAuth(
  login: DigestLogin,
  secrets: Secrets,
  context: AuthContext,
  at?: Span,
): SchemeAuth {
  secrets.add(login.password);
  if (/\p{Cc}/u.test(login.user)) {
    throw inputError("the user's name has a control character, which a header cannot hold", at);
  }
  return new DigestAuth(login, context);
}

class DigestAuth implements SchemeAuth {
  readonly summary: string;
  readonly identity: string;
  /** The challenge that this request got, until it answers it. Others may use it only then. */
  #own?: Challenge;
  /** The last attempt answered a challenge made for it, so a 401 means a wrong login. */
  #hasAnsweredOwn = false;
  #challenged = { url: "", count: 0 };

  constructor(private readonly login: DigestLogin, private readonly context: AuthContext) {
    this.summary = `Digest <as ${login.user}:${login.password}>`;
    this.identity = JSON.stringify(["digest", login.user, login.password]);
  }

  async sign(request: HttpRequest): Promise<HttpRequest> {
    const { method, url, body = [] } = request;
    const latest = this.#latestAt(url);
    const challenge = this.#own ?? latest.challenge;
    this.#hasAnsweredOwn = this.#own !== undefined;
    this.#own = undefined;
    if (!challenge) return request;
    const bodyHash = challenge.qop === "auth-int"
      ? await hashOfBody(challenge.hash, body, this.context.signal)
      : undefined;
    latest.challenge = challenge;
    const use = nonceUses.get(this.context, `${url.origin} ${challenge.nonce}`, () => ({
      count: 0,
      clientNonce: crypto.getRandomValues(new Uint8Array(16)).toHex(),
    }));
    use.count++;
    const attempt = { method, target: url.pathname + url.search, bodyHash, ...use };
    const authorization = digestAuthorization(this.login, challenge, attempt);
    return withHeaders(request, ["Authorization", authorization]);
  }

  /** A check that wants a 401 changes nothing: the first one only opens the login. */
  challenge(head: ResponseHead): boolean {
    const { href } = head.request.url;
    const challenge = this.#challengeIn(head);
    const count = this.#challenged.url === href ? this.#challenged.count : 0;
    const isRefusal = count > 0 && this.#hasAnsweredOwn && !challenge?.isStale;
    const isAnswered = challenge !== undefined && !isRefusal && count < MOST_CHALLENGES;
    this.#own = isAnswered ? challenge : undefined;
    this.#challenged = { url: href, count: isAnswered ? count + 1 : 0 };
    return isAnswered;
  }

  forCurl(request: HttpRequest): CurlLogin {
    return { request, words: ["--digest", "-u", `${this.login.user}:${this.login.password}`] };
  }

  #challengeIn({ request, status, headers }: ResponseHead): Challenge | undefined {
    const latest = this.#latestAt(request.url);
    if (status !== 401) {
      const nonce = nextNonce(headers.get("authentication-info") ?? "");
      if (nonce && latest.challenge) latest.challenge = { ...latest.challenge, nonce };
      return undefined;
    }
    const offered = headers.get("www-authenticate") ?? "";
    const challenge = digestChallenge(offered);
    if (!challenge && !latest.challenge && !latest.hasWarned) {
      latest.hasWarned = true;
      const message = `${request.url.origin} offers no Digest login that barb can answer`;
      const hint = offered ? `it asks for ${request.secrets.excerpt(offered)}` : undefined;
      this.context.log("warning", message, { hint });
    }
    return challenge;
  }

  #latestAt({ origin }: URL): { challenge?: Challenge; hasWarned?: boolean } {
    return latestChallenges.get(this.context, origin + this.identity, () => ({}));
  }
}
