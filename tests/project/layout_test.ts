import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { join, posix } from "node:path";
import { assertResult, ROOT, scenario } from "../support/scenario.ts";

/** From the top down. Those on one level may not import each other. */
const LEVELS = [
  ["mod.ts", "cli"],
  ["editor"],
  ["run"],
  ["convert"],
  [
    "languages/barb",
    "languages/bruno",
    "languages/http",
    "languages/postman",
    "languages/query",
    "languages/wapiq",
  ],
  ["collection"],
  ["rows", "script", "openapi"],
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

/** The files under `folder` whose code matches. */
function filesWith(pattern: RegExp, folder = "") {
  const files = FILES.filter(({ path }) => path.startsWith(folder));
  assert.ok(files.length > 0, `src/${folder} has no files`);
  return files.filter(({ code }) => pattern.test(code)).map(({ path }) => path);
}

Deno.test("no module-level map or set holds a run's state", () => {
  const declaration = /^(?:(?:export )?(?:const|let|var)| +(?:private )?static) [^;]*;/gm;
  // A function's own maps last only as long as its call.
  const isFunction = /^[^=(]*(?:= (?:async )?)?(?:<[^=]*>)?\(/;
  const keyType = /\b(?:Weak|Readonly)?(?:Map|Set)<([^,>]*)/g;
  const ofRun = /\b(?:Session|Client|Scope|Lifetime|AbortSignal|Span|object|WeakKey|unknown|any)\b/;
  const maps = FILES.flatMap(({ path, code }) =>
    (code.match(declaration) ?? []).filter((text) => !isFunction.test(text)).flatMap((text) => {
      const keys = Array.from(text.matchAll(keyType), ([, key]) => key);
      // With no type, it takes any key.
      if (keys.length === 0 && /\bnew (?:Weak)?(?:Map|Set)\(\)/.test(text)) keys.push("any");
      return keys.map((key) => ({ path, key }));
    })
  );
  assert.ok(maps.length > 0);
  assert.deepEqual(maps.filter(({ key }) => ofRun.test(key)), []);
});

Deno.test("at most two files read the process's variables", () => {
  const readers = filesWith(/\b(?:Deno|process)\.env\b/);
  assert.ok(readers.length >= 1 && readers.length <= 2, `they are read in: ${readers.join(", ")}`);
});

Deno.test("flow/ reads no setting that is about printing", () => {
  const { code } = FILES.find(({ path }) => path === "cli/flags/settings.ts")!;
  const fields = Array.from(code.matchAll(/^ {2}(?:readonly )?(\w+)\??:/gm), ([, name]) => name);
  assert.ok(fields.includes("headersOnly"));
  const name = `\\b(?:${fields.join("|")})\\b`;
  const holder = "(?:[oO]ptions|[sS]ettings)\\b";
  const uses = [
    `${holder}(?: as [^)]*\\))?\\s*(?:[?!]?\\.|\\[")${name}`,
    `\\{[^{}]*${name}[^{}]*\\}\\s*[=:]\\s*[\\w.#?!]*${holder}`,
    `${holder}: \\{[^{}]*${name}`,
    // Plain words such as `login` have other meanings there. These have none.
    `\\b(?:${fields.filter((it) => /[A-Z]/.test(it)).join("|")}|valuesOnly)\\b`,
  ];
  assert.deepEqual(filesWith(new RegExp(uses.join("|")), "flow/"), []);
});

Deno.test("rows/ does not search the text of a request file", () => {
  assert.deepEqual(
    filesWith(/source[?!]?\.text\b|\btext\b[^{}]*\} = [\w.]*source\b/i, "rows/"),
    [],
  );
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
  const lazy =
    /^(?:editor|convert|openapi|languages\/(?!barb)|languages\/barb\/.*\/|filter\/(?:text|schema))/;
  assert.deepEqual([...loaded].filter((path) => lazy.test(path)), []);
});

scenario("the command has the version of deno.json", async (t) => {
  const { version } = JSON.parse(Deno.readTextFileSync(join(ROOT, "deno.json")));
  assertResult(await t.barb("--version"), { stdout: `barb ${version}\n` });
});
