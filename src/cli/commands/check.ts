import { toBytes } from "../../base/bytes.ts";
import { ExitCode } from "../../base/error.ts";
import { checkFiles } from "../../run/check.ts";
import { diagnose, type Finding } from "../../run/diagnostics.ts";
import { Session } from "../../session/session.ts";
import { sessionOptions } from "../session-options.ts";
import type { Invocation } from "./command.ts";

export async function run({ words, settings, console, messages }: Invocation): Promise<number> {
  const options = { ...sessionOptions(settings, console, messages), atLine: undefined };
  const checkOptions = { variables: settings.checksVariables };
  if (settings.format === "json") {
    const { findings, exitCode } = await diagnose(words, options, checkOptions);
    const shown = findings.filter(({ severity }) =>
      severity === "error" || messages.shows(severity)
    );
    console.writeOutput(toBytes(shown.map(jsonLine).join("")));
    return exitCode;
  }
  const session = await Session.open(options);
  try {
    const errors = await checkFiles(words, session, checkOptions);
    for (const error of errors) messages.fatal(session.secrets.maskError(error));
    return errors[0]?.exitCode ?? ExitCode.success;
  } finally {
    await session.lifetime.close();
  }
}

/** Every line has every key, so that a script need not ask. */
function jsonLine({ place, severity, message, hint }: Finding): string {
  const { file = null, line = null, column = null } = place ?? {};
  return `${JSON.stringify({ file, line, column, severity, message, hint: hint ?? null })}\n`;
}
