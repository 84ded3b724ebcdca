import { clearCache } from "../../auth/login-cache.ts";
import { ExitCode } from "../../base/error.ts";
import { counted } from "../../base/units.ts";
import type { Invocation } from "./command.ts";

export function run({ console, messages }: Invocation): number {
  messages.note("info", `removed ${counted(clearCache(console.environment), "cached login")}`);
  return ExitCode.success;
}
