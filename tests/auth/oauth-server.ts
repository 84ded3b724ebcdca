import { type Running, until } from "../support/process.ts";
import type { Scenario } from "../support/scenario.ts";
import { type Handler, json, type Seen } from "../support/server.ts";

export const CACHE = ".cache/barb";
export const CLIENT = "token-url={BASE}/token client-id=my-app client-secret=client-s3cret";
export const ROTATING = `${CLIENT} grant=refresh_token refresh-token=refresh-0`;

/**
 * An authorization server and its API in one. Each refresh token is good once. `/api` answers with
 * the number of the token that it was given. `routes` replaces or adds paths.
 */
export function serveOAuth(t: Scenario, settings = CLIENT) {
  const state = {
    valid: new Set<string>(),
    refreshTokens: new Set(["refresh-0"]),
    /** Laid over each token answer. */
    extra: {} as object,
    routes: {} as Record<string, Handler>,
    issued: 0,
    grant(request: Seen) {
      const used = new URLSearchParams(request.body).get("refresh_token");
      if (used !== null && !state.refreshTokens.delete(used)) {
        return json('{"error":"invalid_grant","error_description":"used before"}', 400);
      }
      const number = ++state.issued;
      state.valid.add(`Bearer access-${number}`);
      state.refreshTokens.add(`refresh-${number}`);
      const isClient = request.body.includes("client_credentials");
      return json(JSON.stringify({
        access_token: `access-${number}`,
        refresh_token: isClient ? undefined : `refresh-${number}`,
        token_type: "Bearer",
        expires_in: 3600,
        ...state.extra,
      }));
    },
    api({ headers }: Seen) {
      const given = headers.get("authorization") ?? "";
      return state.valid.has(given) ? json(given.split("-")[1]) : json("0", 401);
    },
    /** The bodies of the token requests. */
    get forms() {
      return server.requests.filter(({ path }) => path === "/token").map(({ body }) => body);
    },
  };
  const server = t.serve((request, index) => {
    const { pathname } = request.url;
    const usual = pathname === "/token" ? state.grant : state.api;
    return (state.routes[pathname] ?? usual)(request, index);
  });
  writeApi(t, settings);
  return Object.assign(state, { server });
}

export function writeApi(t: Scenario, settings: string, name = "api.barb") {
  t.write({ [name]: `#GET^{BASE}/api?row={ITEM:-}\n#@auth oauth2 ${settings}\n` });
}

/** Moves the end of every stored token into the past. */
export function expireTokens(t: Scenario) {
  for (const name of t.list(CACHE)) {
    const text = t.read(`${CACHE}/${name}`).replace(/(At":")\d{4}/g, "$12001");
    t.write({ [`${CACHE}/${name}`]: text });
  }
}

/** The address that a login asks a person to open. */
export async function shownAddress(login: Running) {
  const found = () => /^ {2}(http\S+)\n/m.exec(login.stderr)?.[1];
  await until(() => found() || login.stderr.includes("error: "));
  if (!found()) throw new Error(login.stderr);
  return found()!;
}
