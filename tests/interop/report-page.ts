// deno run -A report-page.ts CHROMIUM FILE: uses the HTML report of report_page_test.ts as a person would.
import assert from "node:assert/strict";
import { pathToFileURL } from "node:url";
import { launch } from "./chromium.ts";

const browser = await launch(Deno.args[0]);
const url = pathToFileURL(Deno.args[1]).href;
const context = await browser.newContext({ offline: true, colorScheme: "light" });
const page = await context.newPage();
const surprises: string[] = [];
page.on("console", (message) => surprises.push(message.text()));
page.on("pageerror", (error) => surprises.push(error.message));
page.on("dialog", (dialog) => surprises.push(dialog.message()));
page.on("request", (request) => request.url() !== url && surprises.push(request.url()));
await page.goto(url);

const names = (state = "") =>
  page.locator(`#cases > details${state} > summary .name`).allInnerTexts();
const focused = () => page.locator(":focus .name").innerText();
const background = () => page.evaluate("getComputedStyle(document.body).backgroundColor");
const press = async (...keys: string[]) => {
  for (const key of keys) await page.keyboard.press(key);
};

assert.equal(await page.title(), "2 of 5 failed - barb");
assert.deepEqual(await names("[open]"), ["b.barb:read", "c<img src=x>.barb"]);
assert.deepEqual((await names()).slice(2), ["b.barb:next", "a.barb", "pages.barb"]);

// A failure is understood from the page alone.
const failure = page.locator("#cases > details").first();
const told = await failure.innerText();
for (const part of ["$.on: expected true, got false", "Bearer ***", '"id": 12345678901234567890']) {
  assert.ok(told.includes(part), `${part} is not in: ${told}`);
}
assert.equal(await failure.locator(".checks").getByRole("img", { name: "passed" }).count(), 1);
await failure.getByText("login.barb").click();
await failure.getByText('"token": "***"').waitFor();

// A server's text stays text.
const hostile = await page.locator("#cases > details").nth(1).innerText();
assert.ok(
  hostile.includes("</script><script>alert(1)</script><!--<script><img src=x onerror=alert(2)>"),
);
assert.ok(hostile.includes("\\u001b\\u202e") && hostile.includes("x-odd: <b>bold</b>"));
assert.equal(await page.locator("img, a, iframe, main script").count(), 0);

// Filters, order and search.
for (
  const [button, expected] of [
    ["Passed 2", ["a.barb", "pages.barb"]],
    ["Skipped 1", ["b.barb:next"]],
    ["Dependencies 1", ["login.barb"]],
  ] as const
) {
  await page.getByRole("button", { name: button }).click();
  assert.deepEqual(await names(), expected);
}
await page.getByRole("button", { name: "All 5" }).click();
await page.getByLabel("Order").selectOption("run");
assert.equal((await names())[0], "a.barb");
await page.getByRole("heading", { level: 1 }).click();
await press("/");
await page.keyboard.type("NEEDLE-25 get");
assert.deepEqual(await names(), ["pages.barb"]);
assert.equal(await page.getByRole("status").innerText(), "1 of 5 match.");

// The keyboard alone reaches a case, and the exchanges past its first twenty.
await press("Enter", "Enter");
await page.getByRole("button", { name: "Show more (5 left)" }).press("Enter");
assert.match(await page.locator(":focus").innerText(), /\/pages\?21/);
await press("Escape", "j", "j", "j", "k");
assert.equal(await focused(), "b.barb:read");

assert.equal(await background(), "rgb(246, 247, 249)");
await page.getByRole("button", { name: "Dark" }).click();
assert.equal(await background(), "rgb(17, 20, 24)");
await page.emulateMedia({ colorScheme: "dark" });
await page.setViewportSize({ width: 320, height: 600 });
await page.reload();
assert.equal(await background(), "rgb(17, 20, 24)");
assert.equal(await page.evaluate("document.documentElement.scrollWidth"), 320);
assert.deepEqual(surprises, []);

// The policy holds even if markup should get in.
const broken = `${Deno.args[1]}.broken.html`;
const markup =
  "<script>document.title = 'ran'</script><img src=x onerror=\"document.title = 'ran'\">";
Deno.writeTextFileSync(broken, Deno.readTextFileSync(Deno.args[1]) + markup);
await page.goto(pathToFileURL(broken).href);
assert.equal(await page.title(), "2 of 5 failed - barb");

const plain = await (await browser.newContext({ javaScriptEnabled: false })).newPage();
await plain.goto(url);
assert.match(await plain.locator("main").innerText(), /FAIL b.barb:read\n[^]*< <\/script>/);
await browser.close();
