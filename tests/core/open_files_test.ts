import assert from "node:assert/strict";
import { CLIENT, serveOAuth } from "../auth/oauth-server.ts";
import { assertResult, type Scenario, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";
import { idLines, range } from "../support/users.ts";
import { suite } from "./support.ts";

const LINUX_ONLY = { ignore: Deno.build.os !== "linux" };
const pause = () => new Promise((resolve) => setTimeout(resolve, 100));

scenario("later files that wait to be read leave the oldest a connection", async (t) => {
  const big = "x".repeat(3_000_000);
  t.serve(async ({ path }) => {
    if (path === "/big") return new Response(big);
    await pause();
    return new Response("first");
  });
  t.write({
    "a.barb": suite({ one: "#GET^{BASE}/one", two: "#GET^{BASE}/two" }),
    "b.barb": "#GET^{BASE}/big",
  });
  assertResult(
    await t.shell(`ulimit -n 64; barb -br -j 25 a.barb${" b.barb".repeat(24)} | wc -c`),
    {
      stdout: /^720000\d\d\n$/,
    },
  );
}, LINUX_ONLY);

/** Each answer pauses halfway, so that all files of a row stay open for a while. */
function serveSlowly(t: Scenario) {
  return t.serve(() => {
    const body = ReadableStream.from(async function* () {
      yield "ab";
      await pause();
      yield "cd";
    }());
    return new Response(body.pipeThrough(new TextEncoderStream()));
  });
}

const SAVE = "#@save out/{id}\n";
const KINDS: Record<string, [name: string, text: string, setUp?: string]> = {
  "downloads": ["a.barb", `#GET^{BASE}/{id}\n${SAVE}`],
  "uploads and downloads": ["a.barb", `#PUT^{BASE}/{id}\n#@body upload\n${SAVE}`],
  "forms and downloads": ["a.barb", `#POST^{BASE}/{id}\n#@form file=@upload\n${SAVE}`],
  ".http files": ["a.http", "PUT {{$processEnv BASE}}/{{id}}\n\n< ./upload\n\n>> out/{{id}}\n"],
  "clean-ups that download": [
    "a.barb",
    suite({ make: "#POST^{BASE}/{id}\n#@cleanup :undo", undo: `#DELETE^{BASE}/{id}\n${SAVE}` }),
  ],
  "downloads beside inherited files": [
    "a.barb",
    `#GET^{BASE}/{id}\n${SAVE}`,
    "for n in {1..40}; do exec {fd}<rows; done;",
  ],
};

for (const [kind, [name, text, setUp = ""]] of Object.entries(KINDS)) {
  scenario(`${kind} wait for their turn under a low limit on open files`, async (t) => {
    serveSlowly(t);
    t.write({ [name]: text, rows: idLines(range(100)), upload: "u".repeat(200_000) });
    assertResult(await t.shell(`ulimit -n 128; ${setUp} barb -b ${name} --each rows -j 100`), {
      stdout: /^(?:(?:abcd|out\/\d+)\n){100}$/,
    });
    assert.deepEqual(range(100).map((id) => t.read(`out/${id}`)), Array(100).fill("abcd"));
  }, LINUX_ONLY);
}

scenario("so do rows that each ask for a token of their own", async (t) => {
  const oauth = serveOAuth(t);
  oauth.routes["/token"] = (request) => pause().then(() => oauth.grant(request));
  oauth.routes["/api"] = () => json("1");
  t.write({
    "a.barb": `#GET^{BASE}/api\n#@auth oauth2 ${CLIENT} scope=s{id}`,
    rows: idLines(range(100)),
  });
  assertResult(await t.shell("ulimit -n 128; barb -b a.barb --each rows -j 100"), {
    stdout: "1\n".repeat(100),
  });
}, LINUX_ONLY);
