// Runs the examples of README.md and docs/, each page in its own copy of examples/:
//   ```LANG title=NAME   is written to that file
//   ```console           each `$ command` must print the lines below it, where `...` stands for any text,
//                        and exit with 0: one that fails shows so with `; echo "exit $?"`
//   ```barb, query, wapiq  must pass `barb check`
import assert from "node:assert/strict";
import { existsSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { FLAGS, longName } from "../../src/cli/flags/flags.ts";
import { withExampleApi, withExamples } from "../support/example-api.ts";
import { assertResult, POSIX_ONLY, ROOT, scenario } from "../support/scenario.ts";

const SHOWN_HOST = "//127.0.0.1:8000";
const PAGES = [
  "README.md",
  "CONTRIBUTING.md",
  ...readdirSync(join(ROOT, "docs"), { recursive: true }).filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name.replaceAll("\\", "/")}`),
];

const read = (page: string) => Deno.readTextFileSync(join(ROOT, page));

function blocksOf(page: string) {
  return Array.from(
    read(page).matchAll(/^(`{3,})(\w*)(?: title=(\S+))?\n(.*?)^\1$/gms),
    ([, , language, title, text]) => ({ language, title, text }),
  );
}

function commandsOf(session: string) {
  return session.split(/^\$ /m).slice(1).map((part) => {
    const [, command, output] = /^((?:.*[\\|]\n)*.*)\n([^]*)$/.exec(part)!;
    return { command, output };
  });
}

const tidy = (text: string) => text.replace(/[ \t]+$/gm, "").trim();

function fits(actual: string, shown: string) {
  return new RegExp(`^${shown.split("...").map(RegExp.escape).join("[^]*?")}$`).test(actual);
}

for (const page of PAGES) {
  const blocks = blocksOf(page).filter(({ language, title }) =>
    title || ["console", "barb", "query", "wapiq"].includes(language)
  );
  if (blocks.length === 0) continue;
  scenario(`the examples of ${page} work`, async (t) => {
    // The tutorial starts in an empty folder.
    const url = page === "docs/tutorial.md" ? withExampleApi(t) : withExamples(t);
    const real = (text: string) => text.replaceAll(SHOWN_HOST, url.replace("http:", ""));
    for (const { language, title, text } of blocks) {
      if (title) t.write({ [title]: real(text) });
      else if (language === "console") {
        for (const { command, output } of commandsOf(real(text))) {
          const script = `exec 2>&1\n${command}`;
          const { code, stdout } = await t.shell(script, { stdin: "" });
          const printed = tidy(stdout);
          if (!fits(printed, tidy(output))) assert.equal(printed, tidy(output), `$ ${command}`);
          assert.equal(code, 0, `$ ${command}`);
        }
      } else {
        t.write({ [`shown.${language}`]: text });
        assertResult(await t.barb(`check --log-level error shown.${language}`), {});
      }
    }
  }, POSIX_ONLY);
}

Deno.test("every link between pages leads to a file and a heading", () => {
  for (const page of PAGES) {
    const prose = read(page).replace(/^```.*?^```$/gms, "").replace(/`[^`\n]*`/g, "");
    for (const [, path, anchor] of prose.matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)) {
      const target = path ? join(dirname(page), path) : page;
      assert.ok(existsSync(join(ROOT, target)), `${page} links to ${path}`);
      if (!anchor) continue;
      const anchors = Array.from(
        read(target).matchAll(/^#+ (.*)/gm),
        ([, heading]) => heading.toLowerCase().replace(/[^\w -]/g, "").replaceAll(" ", "-"),
      );
      assert.ok(anchors.includes(anchor), `${page} links to ${path}#${anchor}`);
    }
  }
});

Deno.test("every flag is in the docs, and every page in the README", () => {
  const manual = PAGES.map(read).join("");
  assert.deepEqual(FLAGS.map(longName).filter((name) => !manual.includes(name)), []);
  assert.deepEqual(PAGES.slice(1).filter((page) => !read("README.md").includes(`(${page})`)), []);
});

Deno.test("every source file that the architecture names exists", () => {
  const named = Array.from(
    read("docs/architecture.md").matchAll(/`([\w/-]+\.ts)`/g),
    (it) => it[1],
  );
  assert.ok(named.length > 0);
  const exists = (path: string) => ["src", ""].some((top) => existsSync(join(ROOT, top, path)));
  assert.deepEqual(named.filter((path) => !exists(path)), []);
});
