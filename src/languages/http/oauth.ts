// `{{$auth.token("id")}}`: JetBrains' settings under `Security.Auth`, as those of `#@auth oauth2`.
import { oauth2Auth } from "../../auth/oauth2/oauth2.ts";
import type { Setting } from "../../auth/oauth2/settings.ts";
import type { AuthContext, Credentials } from "../../auth/scheme.ts";
import { inputError } from "../../base/error.ts";
import type { Span } from "../../base/source.ts";
import { fillText } from "../../vars/fill-text.ts";
import { hasPending } from "../../vars/resolve.ts";
import type { Scope } from "./variables/scope.ts";

const KEYS: Readonly<Record<string, string>> = {
  "Token URL": "token-url",
  "Client ID": "client-id",
  "Client Secret": "client-secret",
  "Scope": "scope",
};

/** Each grant type, with the fields that only it reads. */
const GRANTS = new Map<string, readonly [grant: string, keys: Record<string, string>]>([
  ["client credentials", ["client_credentials", {}]],
  ["password", ["password", { Username: "username", Password: "password" }]],
  ["authorization code", ["authorization_code", {
    "Auth URL": "auth-url",
    "Redirect URL": "redirect-url",
  }]],
  ["device authorization", ["device_code", { "Device Auth URL": "device-url" }]],
]);

const PENDING_LOGIN: Credentials = { headers: [["Authorization", "Bearer <OAuth 2 token>"]] };

export function oauthCredentials(
  id: string,
  at: Span,
  scope: Scope,
  context: AuthContext,
): Credentials {
  const { environments } = scope.file.meanings;
  const root = `Security.Auth.${id}`;
  let isPending = false;
  const field = (name: string): string | undefined => {
    const setting = environments.get(`${root}.${name}`);
    const pieces = setting && scope.pieces(setting.value);
    isPending ||= hasPending(pieces ?? []);
    return pieces && fillText(pieces);
  };
  if (!environments.get(root)) {
    if (scope.isOnlyChecked) return PENDING_LOGIN;
    const hint = environments.hintFor(root) ??
      `add it to http-client.env.json, under Security.Auth`;
    throw inputError(`the environment has no login called ${id}`, at, hint);
  }
  const type = field("Grant Type") ?? "";
  const [grant, ownKeys] = GRANTS.get(type.toLowerCase()) ?? [];
  if (!grant) throw inputError(`barb cannot log in by the grant type "${type}"`, at);
  if (field("Use ID Token") === "true") throw inputError("barb cannot send an ID token", at);

  const values = Object.entries({ ...KEYS, ...ownKeys }).map(([name, key]) => [key, field(name)]);
  values.push(["grant", grant]);
  if (field("Client Credentials")?.toLowerCase() === "in body") {
    values.push(["client-auth", "body"]);
  }
  const custom = "Custom Request Parameters";
  for (const [name, json] of environments.get(`${root}.${custom}`)?.json.entries() ?? []) {
    const path = json.kind === "object" ? `${custom}.${name}.Value` : `${custom}.${name}`;
    const list = json.get("Value") ?? json;
    const paths = list.kind === "array" ? list.items().map((_, it) => `${path}[${it}]`) : [path];
    for (const one of paths) values.push([name === "scope" ? name : `param.${name}`, field(one)]);
  }
  if (isPending) return PENDING_LOGIN;
  const settings = values.flatMap(([key, value]): Setting[] => value ? [{ key: key!, value }] : []);
  const origin = { at, file: () => scope.at.source.name };
  return { auth: oauth2Auth(settings, scope.variables.secrets, context, origin) };
}
