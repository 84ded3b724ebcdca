// A real OpenID provider with its own login pages, and an API that checks its tokens. Usage: PORT
// deno-lint-ignore no-import-prefix
import Provider from "npm:oidc-provider@9.16.1";

const port = Number(Deno.args[0]);
const provider = new Provider(`http://127.0.0.1:${port}`, {
  clients: [{
    client_id: "my-job",
    client_secret: "s3cret +/:%&=",
    grant_types: ["client_credentials"],
    response_types: [],
  }, {
    client_id: "my-tool",
    application_type: "native",
    token_endpoint_auth_method: "none",
    grant_types: [
      "authorization_code",
      "refresh_token",
      "urn:ietf:params:oauth:grant-type:device_code",
    ],
    redirect_uris: ["http://127.0.0.1/callback"],
  }],
  scopes: ["openid", "offline_access", "read", "write"],
  features: { clientCredentials: { enabled: true }, deviceFlow: { enabled: true } },
  pkce: { required: () => true },
  // Using a refresh token a second time then revokes the whole grant.
  rotateRefreshToken: true,
  // The default page would name outside addresses.
  renderError: (context, error) => context.body = error,
});

const grants = [];
const issued = [];
provider.on("grant.success", ({ oidc, body }) => {
  grants.push(oidc.params.grant_type.split(":").at(-1));
  issued.push(body);
});
provider.on("grant.error", (_, { error }) => grants.push(error));

const findToken = async (value) =>
  await provider.AccessToken.find(value) ?? await provider.ClientCredentials.find(value);

let stalled;
provider.use(async (context, next) => {
  if (context.path === "/api") {
    const token = await findToken(context.get("authorization").replace("Bearer ", ""));
    context.status = token ? 200 : 401;
    context.body = { who: token?.accountId ?? token?.clientId, scope: token?.scope };
  } else if (context.path === "/test/state") {
    context.body = { grants, issued, hasStalled: stalled === true };
  } else if (context.path === "/test/revoke") {
    for (const body of issued) await (await findToken(body.access_token))?.destroy();
    context.body = {};
  } else if (context.path === "/test/stall") {
    stalled = false;
    context.body = {};
  } else if (context.path === "/token" && stalled === false) {
    stalled = true;
    await new Promise(() => {});
  } else await next();
});
provider.listen(port, "127.0.0.1");
