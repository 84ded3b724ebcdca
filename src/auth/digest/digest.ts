import { BoundedCache } from "../../base/bounded-cache.ts";
import { inputError } from "../../base/error.ts";
import type { Span } from "../../base/source.ts";
import type { HttpRequest } from "../../http/request.ts";
import type { ResponseHead } from "../../http/response.ts";
import { targetOf } from "../../http/wire/transport.ts";
import type { Secrets } from "../../vars/secrets.ts";
import type { Template } from "../../vars/template.ts";
import type { Variables } from "../../vars/variables.ts";
import { hashOfBody } from "../hashes.ts";
import {
  type AuthContext,
  type Credentials,
  type CurlLogin,
  MOST_LOGINS,
  type SchemeAuth,
} from "../scheme.ts";
import { fillUserPassword } from "../user-password.ts";
import { withHeaders } from "../with-headers.ts";
import { digestAuthorization, type DigestLogin } from "./authorization.ts";
import { type Challenge, digestChallenge, nextNonce } from "./challenge.ts";

/** For one URL in a row, so that a server whose every nonce is stale ends in a 401. */
const MOST_CHALLENGES = 3;

/** What the requests of one login know of one origin. */
interface Shared {
  /** The last one whose answer was accepted. */
  challenge?: Challenge;
  hasWarned?: boolean;
}

class DigestState {
  readonly byOrigin = new BoundedCache<Shared>(MOST_LOGINS);
  /** A server may give many requests the same nonce, and its count must rise across them all. */
  readonly nonceUses = new BoundedCache<{ count: number; readonly clientNonce: string }>(
    MOST_LOGINS,
  );
}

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
  /** The challenge that this request got. It may be good only once, so others wait for its result. */
  #own?: Challenge;
  /** The attempts that have answered it. */
  #ownAnswers = 0;
  #challenged = { url: "", count: 0 };

  constructor(private readonly login: DigestLogin, private readonly context: AuthContext) {
    this.summary = `Digest <as ${login.user}:${login.password}>`;
    this.identity = JSON.stringify(["digest", login.user, login.password]);
  }

  async sign(request: HttpRequest): Promise<HttpRequest> {
    const { method, url, body = [] } = request;
    const challenge = this.#own ?? this.#sharedAt(url).challenge;
    if (!challenge) return request;
    this.#ownAnswers++;
    const bodyHash = challenge.qop === "auth-int"
      ? await hashOfBody(challenge.hash, body, this.context.lifetime.signal)
      : undefined;
    const use = this.context.state.get(DigestState).nonceUses.get(
      `${url.origin} ${challenge.nonce}`,
      () => ({
        count: 0,
        clientNonce: crypto.getRandomValues(new Uint8Array(16)).toHex(),
      }),
    );
    use.count++;
    const attempt = { method, target: targetOf(url), bodyHash, ...use };
    const authorization = digestAuthorization(this.login, challenge, attempt);
    return withHeaders(request, ["Authorization", authorization]);
  }

  /** A check that wants a 401 changes nothing: the first one only opens the login. */
  challenge(head: ResponseHead): boolean {
    if (head.status !== 401) this.#share(head);
    const challenge = head.status === 401 ? this.#challengeIn(head) : undefined;
    const { href } = head.request.url;
    const count = this.#challenged.url === href ? this.#challenged.count : 0;
    // The first answer to a challenge made for this very request can only fail by its login.
    const isRefusal = count > 0 && this.#ownAnswers === 1 && !challenge?.isStale;
    const isAnswered = challenge !== undefined && !isRefusal && count < MOST_CHALLENGES;
    this.#own = isAnswered ? challenge : undefined;
    this.#ownAnswers = 0;
    this.#challenged = { url: href, count: isAnswered ? count + 1 : 0 };
    return isAnswered;
  }

  forCurl(request: HttpRequest): CurlLogin {
    return { request, words: ["--digest", "-u", `${this.login.user}:${this.login.password}`] };
  }

  #share({ request, headers }: ResponseHead): void {
    const shared = this.#sharedAt(request.url);
    const challenge = this.#own ?? shared.challenge;
    const nonce = nextNonce(headers.get("authentication-info") ?? "");
    shared.challenge = challenge && nonce ? { ...challenge, nonce } : challenge;
  }

  #challengeIn({ request, headers }: ResponseHead): Challenge | undefined {
    const shared = this.#sharedAt(request.url);
    const offered = headers.get("www-authenticate") ?? "";
    const challenge = digestChallenge(offered);
    if (!challenge && !this.#own && !shared.challenge && !shared.hasWarned) {
      shared.hasWarned = true;
      const message = `${request.url.origin} offers no Digest login that barb can answer`;
      const hint = offered ? `it asks for ${request.secrets.excerpt(offered)}` : undefined;
      this.context.log("warning", message, { hint });
    }
    return challenge;
  }

  #sharedAt({ origin }: URL): Shared {
    return this.context.state.get(DigestState).byOrigin.get(origin + this.identity, () => ({}));
  }
}
