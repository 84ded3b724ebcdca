// barb and newman run the same collections against one server.
import assert from "node:assert/strict";
import { join } from "node:path";
import { agreement, requestText, verdictsIn } from "../../../scripts/collections/compare.ts";
import { barbArguments, NEWMAN, RUN_NEWMAN } from "../../../scripts/collections/newman.ts";
import { collection, serveEcho } from "../../languages/postman/collection.ts";
import { scenario } from "../../support/scenario.ts";
import { installCommand } from "../import/npx.ts";
import { CASES } from "./postman-cases.ts";

let library: string | undefined;

for (const [name, { items, root, environment = [], globals = [], data }] of Object.entries(CASES)) {
  scenario(`a collection runs as in newman: ${name}`, async (t) => {
    library ??= join(await installCommand(t, NEWMAN, "newman"), "../../newman");
    const server = serveEcho(t);
    t.write({
      "shop.json": collection(server.url, items, root),
      "staging.json": JSON.stringify({ name: "Staging", values: environment }),
      "globals.json": JSON.stringify({ values: globals }),
      "note.txt": "a note",
      ...data && { [data[0]]: data[1] },
    });
    const inputs = {
      collection: "shop.json",
      environment: "staging.json",
      globals: "globals.json",
      iterationData: data?.[0],
    };
    const newman = await t.spawn("node", ["-e", RUN_NEWMAN, library, JSON.stringify(inputs)])
      .result;
    assert.equal(newman.code, 0, newman.stderr);
    const expected = server.requests.splice(0).map(requestText);
    assert.ok(expected.length > 0);

    const { stderr } = await t.barb([
      "--test",
      "--report",
      "report.json",
      ...barbArguments(inputs),
    ]);
    assert.doesNotMatch(stderr, /internal error/);
    assert.deepEqual([
      ...agreement(expected, server.requests.map(requestText)).differences,
      ...agreement(JSON.parse(newman.stdout), verdictsIn(t.read("report.json"))).differences,
    ], []);
  });
}
