import assert from "node:assert/strict";
import { assertResult, type Scenario } from "../../support/scenario.ts";
import { json } from "../../support/server.ts";

/** POST makes the next id, /fail answers 500, /hang never answers, and all else echoes its path. */
export function serveStore(t: Scenario) {
  let made = 0;
  return t.serve(({ method, path }) => {
    if (path.startsWith("/hang")) return new Promise(() => {});
    if (path.startsWith("/fail")) return json('{"error":"broken"}', 500);
    return method === "POST" ? json(`{"id":${++made}}`, 201) : json(JSON.stringify(path));
  });
}

/** A file of requests, each given as its name and its lines. */
export function suite(requests: Record<string, string>, shared = "") {
  const texts = Object.entries(requests).map(([name, text]) => `#@request ${name}\n${text}\n`);
  return `${shared}\n\n${texts.join("\n")}`;
}

/** Each file must be refused with this message at a line of its own, before anything is sent. */
export async function assertMistakes(t: Scenario, mistakes: [text: string, message: RegExp][]) {
  const server = serveStore(t);
  t.write(Object.fromEntries(mistakes.map(([text], index) => [`bad/${index}.barb`, text])));
  const { code, stderr } = await t.barb("check bad");
  assert.equal(code, 2);
  for (const [index, [text, message]] of mistakes.entries()) {
    const errors = stderr.split(/^(?=error: )/m).filter((it) =>
      it.includes(`--> bad/${index}.barb:`)
    );
    assert.match(errors.join(""), message, text);
  }
  assertResult(await t.barb("bad/0.barb"), { code: 2, stderr: mistakes[0][1] });
  assert.deepEqual(server.lines, []);
}

/** The lines of `--test`, without their times and reasons. */
export function verdictsIn({ stdout }: { stdout: string }) {
  return stdout.split("\n").filter(Boolean).map((line) => line.replace(/ \([^(]*\)$/, ""));
}
