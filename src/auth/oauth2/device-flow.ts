// RFC 8628: a person approves the login on any device, while barb polls.
import { BarbError, ExitCode } from "../../base/error.ts";
import { sleep } from "../../base/waiting.ts";
import { retryAfter } from "../../http/retry-policy.ts";
import { type Answer, type Granted, Refusal } from "./answer.ts";
import type { AuthServer } from "./auth-server.ts";

const GRANT_TYPE = "urn:ietf:params:oauth:grant-type:device_code";
const DEFAULT_INTERVAL_SECONDS = 5;
const SLOW_DOWN_SECONDS = 5;
const LONGEST_BACK_OFF_SECONDS = 60;
const DEFAULT_LIFE_SECONDS = 600;

export async function logIn(server: AuthServer, prompt: (text: string) => void): Promise<Granted> {
  const { settings } = server;
  // Servers look for the ID here even where the client also sends it with its secret.
  const asked = { scope: settings.scope, client_id: settings.clientId };
  const offer = await server.post(await server.endpoint("deviceUrl"), asked);
  if (offer.isFailure) throw offer.failure(server.hintFor(offer));
  const [deviceCode, userCode] = [offer.text("device_code"), offer.text("user_code")];
  // The last is the name from the RFC's drafts, which Google has kept.
  const page = offer.text("verification_uri_complete") ?? offer.text("verification_uri") ??
    offer.text("verification_url");
  if (!deviceCode || !userCode || !page) {
    throw offer.lacks("device_code, user_code and verification_uri");
  }
  prompt(`To log in, open this address and confirm the code ${userCode}\n\n  ${page}\n`);

  return await poll(server, deviceCode, offer);
}

async function poll(server: AuthServer, deviceCode: string, offer: Answer): Promise<Granted> {
  const { environment, lifetime: { signal }, log } = server.context;
  const deadline = environment.now() + (offer.seconds("expires_in") ?? DEFAULT_LIFE_SECONDS) * 1000;
  const url = await server.endpoint("tokenUrl");
  const fields = { grant_type: GRANT_TYPE, device_code: deviceCode };
  let interval = offer.seconds("interval") ?? DEFAULT_INTERVAL_SECONDS;
  let wait = interval;
  /** Why the last poll got no verdict. */
  let trouble: BarbError | undefined;
  let hasWarned = false;
  while (environment.now() + wait * 1000 < deadline) {
    await sleep(wait * 1000, signal);
    const askedAt = environment.now();
    let answer: Answer | undefined;
    try {
      answer = await server.post(url, fields, { once: true });
    } catch (thrown) {
      const isSilence = thrown instanceof BarbError && thrown.exitCode === ExitCode.noAnswer;
      if (!isSilence || signal.aborted) throw thrown;
      trouble = thrown;
    }
    if (answer && !answer.isFailure) return answer.granted(askedAt);
    const code = answer?.text("error");
    if (code === "slow_down" || code === "authorization_pending") trouble = undefined;
    else if (answer?.isTransient) trouble = answer.failure();
    else if (answer) throw answer.failure(server.hintFor(answer));

    if (code === "slow_down") interval += SLOW_DOWN_SECONDS;
    if (trouble) interval = Math.max(interval, Math.min(interval * 2, LONGEST_BACK_OFF_SECONDS));
    interval = Math.max(interval, answer?.seconds("interval") ?? 0);
    wait = Math.max(interval, (answer && retryAfter(answer.head.headers)) ?? 0);
    if (trouble && !hasWarned) {
      log("warning", `${trouble.message}; polling more slowly`, { hint: trouble.hint });
      hasWarned = true;
    }
  }
  throw trouble ?? new Refusal("cannot get a token: the code expired before it was confirmed");
}
