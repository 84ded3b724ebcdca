import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { join, posix } from "node:path";
import { assertResult, ROOT, scenario } from "../support/scenario.ts";

/** From the top down. Those on one level may not import each other. */
const LEVELS = [
  ["mod.ts", "cli"],
  ["run"],
  ["convert"],
  ["languages/barb", "languages/http", "languages/query", "languages/wapiq"],
  ["rows", "script"],
  ["flow"],
  ["output"],
  ["session"],
  ["auth"],
  ["http"],
  ["filter"],
  ["vars"],
  ["json"],
  ["base"],
];

const FILES = readdirSync(join(ROOT, "src"), { recursive: true, encoding: "utf8" })
  .filter((name) => name.endsWith(".ts"))
  .map((name) => ({
    path: name.replaceAll("\\", "/"),
    code: Deno.readTextFileSync(join(ROOT, "src", name)).replace(/\/\*\*.*?\*\//gs, ""),
  }));

const partOf = (path: string) => /^(?:languages\/)?[^/]+/.exec(path)![0];
const levelOf = (path: string) => LEVELS.findIndex((parts) => parts.includes(partOf(path)));
const isOwn = (specifier: string) => specifier.startsWith(".");
const resolve = (from: string, specifier: string) => posix.join(posix.dirname(from), specifier);

function importsOf(code: string) {
  return Array.from(
    code.matchAll(/(?:\bfrom |^import |\bimport\(\s*)"([\w.@][^" ]*)"/gm),
    (it) => it[1],
  );
}

Deno.test("imports point down, and the languages never import each other", () => {
  assert.deepEqual(FILES.filter(({ path }) => levelOf(path) < 0), []);
  const edges = FILES.flatMap(({ path, code }) =>
    importsOf(code).filter(isOwn).map((specifier) => [path, resolve(path, specifier)])
  );
  assert.ok(edges.length > FILES.length);
  assert.deepEqual(
    edges.filter(([from, to]) => partOf(from) !== partOf(to) && levelOf(to) <= levelOf(from)),
    [],
  );
});

Deno.test("no imports form a circle, not even of types", () => {
  const codeOf = new Map(FILES.map(({ path, code }) => [path, code]));
  const done = new Set<string>();
  const circles: string[] = [];
  function visit(path: string, chain: string[]) {
    if (chain.includes(path)) {
      circles.push([...chain.slice(chain.indexOf(path)), path].join(" -> "));
    }
    if (chain.includes(path) || done.has(path)) return;
    for (const specifier of importsOf(codeOf.get(path) ?? "").filter(isOwn)) {
      visit(resolve(path, specifier), [...chain, path]);
    }
    done.add(path);
  }
  for (const { path } of FILES) visit(path, []);
  assert.deepEqual(circles, []);
});

Deno.test("only the command touches the arguments, the standard streams and exit", () => {
  const touches = /\bDeno\.(?:args|exit|stdin|stdout|stderr)\b|\bconsole\.(?:log|error)\(/;
  const parts = new Set(
    FILES.filter(({ code }) => touches.test(code)).map((it) => partOf(it.path)),
  );
  assert.deepEqual([...parts], ["cli"]);
});

Deno.test("each stand-in library is used by one module", () => {
  const usersOf = (name: string) =>
    FILES.filter(({ code }) => importsOf(code).includes(name)).map(({ path }) => path);
  assert.deepEqual(usersOf("arg"), ["cli/flags/parse-arguments.ts"]);
  assert.deepEqual(usersOf("pathe"), ["base/paths.ts"]);
});

Deno.test("start-up loads no node: module, no other language, no directive and only two libraries", () => {
  const loaded = new Set(["cli/main.ts"]);
  const libraries = new Set<string>();
  for (const path of loaded) {
    const { code } = FILES.find((file) => file.path === path)!;
    for (const [, specifier] of code.matchAll(/^(?:import|export) (?!type )[^;]*?from "(.*)";/gm)) {
      if (isOwn(specifier)) loaded.add(resolve(path, specifier));
      else libraries.add(specifier);
    }
  }
  assert.deepEqual([...libraries].sort(), ["arg", "pathe"]);
  const lazy = /^(?:convert|languages\/(?!barb)|languages\/barb\/.*\/|filter\/(?:text|schema))/;
  assert.deepEqual([...loaded].filter((path) => lazy.test(path)), []);
});

scenario("the command has the version of deno.json", async (t) => {
  const { version } = JSON.parse(Deno.readTextFileSync(join(ROOT, "deno.json")));
  assertResult(await t.barb("--version"), { stdout: `barb ${version}\n` });
});
