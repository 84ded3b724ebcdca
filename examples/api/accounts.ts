import { failure, json, objectIn } from "./answers.ts";

const USER = "demo";
const PASSWORD = "open-sesame";

/** The shop's one account, and the tokens that it has been given. */
export class Accounts {
  readonly #tokens = new Set<string>();

  admits(request: Request): boolean {
    return this.#tokens.has(request.headers.get("authorization") ?? "");
  }

  async logIn(request: Request): Promise<Response> {
    const login = await objectIn(request);
    if (login?.user !== USER || login.password !== PASSWORD) {
      return failure(401, "wrong user or password");
    }
    return json(JSON.stringify({ token: this.#newToken() }));
  }

  /** OAuth 2's client credentials. */
  grantToken(request: Request): Response {
    if (request.headers.get("authorization") !== `Basic ${btoa(`${USER}:${PASSWORD}`)}`) {
      return failure(401, "invalid_client");
    }
    const token = { access_token: this.#newToken(), token_type: "Bearer", expires_in: 3600 };
    return json(JSON.stringify(token));
  }

  #newToken(): string {
    const token = crypto.randomUUID();
    this.#tokens.add(`Bearer ${token}`);
    return token;
  }
}

/** Counts a client's visits in a cookie. */
export function visit(request: Request): Response {
  const visits = Number(/\bvisits=(\d+)/.exec(request.headers.get("cookie") ?? "")?.[1] ?? 0) + 1;
  return json(JSON.stringify({ visits }), 200, { "set-cookie": `visits=${visits}; Path=/` });
}
