// Named here, so that a browser driver is no dependency of the program.
// deno-lint-ignore no-import-prefix
import { chromium } from "npm:playwright-core@1.66.1";

export function launch(executablePath: string) {
  const args = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
  ];
  return chromium.launch({ executablePath, args });
}
