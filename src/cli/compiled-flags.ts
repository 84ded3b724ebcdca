// Under --compile-only, a flag that is not listed here as heeded draws a warning.
import { inputError } from "../base/error.ts";
import { CARRIED } from "../languages/query/python/standalone/compile.ts";
import { FLAGS, longName } from "./flags/flags.ts";
import type { Settings } from "./flags/settings.ts";
import type { Messages } from "./messages.ts";

const HEEDED: readonly (keyof Settings)[] = [
  ...CARRIED,
  "compileOnly",
  "output",
  "strict",
  "bodyOnly",
  // A compiled program does these anyway.
  "noColour",
  "noCache",
  "http1",
  "yes",
];

/** `--strict` refuses these. For the others it must not, as such runs have always passed. */
const STRICT: readonly (keyof Settings)[] = [
  "headers",
  "assignments",
  "env",
  "envFiles",
  "secrets",
  "maxBody",
  "maxTime",
  "noFollow",
  "cacert",
  "cert",
  "insecure",
  "proxy",
  "unixSocket",
];

export function warnOfUncompiledFlags(settings: Settings, messages: Messages): void {
  for (const flag of FLAGS) {
    if (settings[flag.setting] === undefined || HEEDED.includes(flag.setting)) continue;
    const message = `${longName(flag)} has no effect on a compiled program`;
    if (settings.strict && STRICT.includes(flag.setting)) throw inputError(message);
    messages.log({ level: "warning", message });
  }
}
