import { inputError } from "../base/error.ts";
import type { Emit } from "../session/job.ts";
import { PENDING } from "../vars/variables.ts";
import { fillRequest } from "./fill/fill-request.ts";
import { capturedNames } from "./plan/variable-use.ts";
import { sendStep } from "./send-step.ts";
import type { RenewableLogin, Sending, Sent } from "./sending.ts";
import { showRequest } from "./show-request.ts";

export type Performed = Partial<Sent> & { login?: RenewableLogin };

/** Shows a step's request, sends it, or takes its captures from the cache. */
export async function performStep(sending: Sending, emit: Emit): Promise<Performed> {
  const { step, session, variables } = sending;
  const { show } = session.options;
  if (show === "request" || (show === "curl" && step.isNamed)) {
    const request = await fillRequest(step.spec, variables, session);
    if (show === "curl") {
      refuseUnsentProviders(sending);
      await request.auth?.prepare?.();
    }
    await emit(await showRequest(request, session, request.pendingUrl));
    if (show === "request") sending.onAccepted?.();
    if (show === "request" || !step.isNeeded) return {};
  }
  if (step.isNamed || !step.spec.cache || capturedNames(step.spec).length === 0) {
    return await sendStep(step.isNamed && !show ? { ...sending, emit } : sending);
  }
  const login = new (await import("./cached-login.ts")).CachedLogin(sending);
  return { ...await login.start(), login };
}

/** `--curl` sends only dependencies, so a capture of any other request has no value to show. */
function refuseUnsentProviders({ step, variables }: Sending): void {
  for (const [name, provider] of step.providers) {
    if (variables.get(name) !== PENDING) continue;
    const way = provider.step.pass === step.pass
      ? `name just ${step.name}, which runs it first`
      : "make it a dependency with #@needs";
    throw inputError(
      `${step.spec.name ? "it" : step.name} uses ${name}, which ${provider.step.name} captures, ` +
        "but --curl does not send that",
      undefined,
      `${way}, or leave it out and pass --var ${name}=VALUE`,
    );
  }
}
