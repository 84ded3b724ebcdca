// deno run -A save-har.ts CHROMIUM URL FILE: opens a page, and saves its traffic once it says "done".
// Named here, so that a browser driver is no dependency of the program.
// deno-lint-ignore no-import-prefix
import { chromium } from "npm:playwright-core@1.66.1";

const [executablePath, url, path] = Deno.args;
const args = [
  "--disable-gpu",
  "--disable-quic",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
];
const browser = await chromium.launch({ executablePath, args });
const context = await browser.newContext({ recordHar: { path } });
const page = await context.newPage();
await page.goto(url);
await page.waitForFunction('document.title === "done"');
await context.close();
await browser.close();
