import type { Trace } from "../../http/trace.ts";
import type { AuthContext } from "../scheme.ts";
import { type Answer, Refusal } from "./answer.ts";
import { connectionOf } from "./connection.ts";
import { isIssuer } from "./issuer.ts";

/** The issuer's metadata: by OpenID Connect Discovery, else by RFC 8414. */
export async function discover(issuer: URL, context: AuthContext, trace?: Trace): Promise<Answer> {
  const path = issuer.pathname.replace(/\/$/, "");
  const get = (location: string): Promise<Answer> =>
    connectionOf(context).send({
      method: "GET",
      url: new URL(issuer.origin + location),
      headers: [["Accept", "application/json"]],
      secrets: context.secrets,
    }, trace);
  const first = await get(`${path}/.well-known/openid-configuration`);
  const metadata = first.text("issuer") || first.head.status >= 500
    ? first
    : await get(`/.well-known/oauth-authorization-server${path}`);
  const named = metadata.text("issuer");
  const hint = "check issuer, or give token-url instead";
  if (!named) throw first.isFailure ? first.failure(hint) : first.lacks("issuer");
  if (!isIssuer(named, issuer)) {
    const message = `cannot get a token: ${metadata.head.request.url.href} is for another issuer`;
    throw new Refusal(`${message}, ${named}`, undefined, hint);
  }
  return metadata;
}
