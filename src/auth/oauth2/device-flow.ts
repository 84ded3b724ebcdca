// RFC 8628: a person approves the login on any device, while barb polls.
import { sleep } from "../../base/waiting.ts";
import { type Granted, Refusal } from "./answer.ts";
import type { AuthServer } from "./auth-server.ts";

const GRANT_TYPE = "urn:ietf:params:oauth:grant-type:device_code";
const DEFAULT_INTERVAL_SECONDS = 5;
const SLOW_DOWN_SECONDS = 5;
const DEFAULT_LIFE_SECONDS = 600;

export async function logIn(server: AuthServer, prompt: (text: string) => void): Promise<Granted> {
  const { settings, context } = server;
  const offer = await server.post(await server.endpoint("deviceUrl"), { scope: settings.scope });
  if (offer.isFailure) throw offer.failure(server.hintFor(offer));
  const [deviceCode, userCode] = [offer.text("device_code"), offer.text("user_code")];
  // The last is the name from the RFC's drafts, which Google has kept.
  const page = offer.text("verification_uri_complete") ?? offer.text("verification_uri") ??
    offer.text("verification_url");
  if (!deviceCode || !userCode || !page) {
    throw offer.lacks("device_code, user_code and verification_uri");
  }
  prompt(`To log in, open this address and confirm the code ${userCode}\n\n  ${page}\n`);

  const deadline = context.environment.now() +
    (offer.seconds("expires_in") ?? DEFAULT_LIFE_SECONDS) * 1000;
  let interval = offer.seconds("interval") ?? DEFAULT_INTERVAL_SECONDS;
  while (context.environment.now() < deadline) {
    await sleep(
      Math.min(interval * 1000, deadline - context.environment.now()),
      context.lifetime.signal,
    );
    try {
      return await server.requestToken({ grant_type: GRANT_TYPE, device_code: deviceCode });
    } catch (thrown) {
      const code = thrown instanceof Refusal ? thrown.code : undefined;
      if (code === "slow_down") interval += SLOW_DOWN_SECONDS;
      else if (code !== "authorization_pending") throw thrown;
    }
  }
  throw new Refusal("cannot get a token: the code expired before it was confirmed");
}
