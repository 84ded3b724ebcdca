import { ExitCode } from "../../base/error.ts";
import { checkFiles } from "../../run/check.ts";
import { Session } from "../../session/session.ts";
import { sessionOptions } from "../session-options.ts";
import type { Invocation } from "./command.ts";

export async function run({ words, settings, console, messages }: Invocation): Promise<number> {
  const session = await Session.open(sessionOptions(settings, console, messages));
  try {
    const errors = await checkFiles(words, session);
    for (const error of errors) messages.fatal(session.secrets.maskError(error));
    return errors[0]?.exitCode ?? ExitCode.success;
  } finally {
    await session.lifetime.close();
  }
}
