// deno run -A save-har.ts CHROMIUM URL FILE: opens a page, and saves its traffic once it says "done".
import { launch } from "../chromium.ts";

const [executablePath, url, path] = Deno.args;
const browser = await launch(executablePath);
const context = await browser.newContext({ recordHar: { path } });
const page = await context.newPage();
await page.goto(url);
await page.waitForFunction('document.title === "done"');
await context.close();
await browser.close();
