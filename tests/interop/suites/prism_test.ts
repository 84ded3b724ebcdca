// Prism, as a proxy, judges the table that barb's own verdicts are held to.
import assert from "node:assert/strict";
import { answerCase, CASES, DESCRIPTION } from "../../openapi/cases.ts";
import { until } from "../../support/process.ts";
import { scenario } from "../../support/scenario.ts";
import { installCommand } from "../import/npx.ts";

/** The cases that Prism judges otherwise. docs/contracts.md explains each. */
const DIFFERENCES = [
  "a request with readOnly",
  "a negative test",
  "a mapped kind that fits both",
  "a kind by its schema's name",
  "a kind that fits only the other",
  "an unknown kind",
  "a wrong heir",
  "a right int64",
  "an exact multiple",
];

scenario("Prism's verdicts are barb's, but for the known differences", async (t) => {
  const server = t.serve(answerCase);
  t.write({ "api.json": JSON.stringify(DESCRIPTION) });
  const command = await installCommand(t, "@stoplight/prism-cli@5.14.2", "prism");
  const options = ["-h", "127.0.0.1", "-p", "0", "--multiprocess=false"];
  const prism = t.spawn(command, ["proxy", "api.json", server.url, ...options]);
  await until(() => /listening on \S+\n/.test(prism.stdout));
  const address = /listening on (\S+)/.exec(prism.stdout)![1];
  const different = [];
  for (const [index, { name, method, path, sent = {}, fault }] of CASES.entries()) {
    const headers = {
      "x-case": `${index}`,
      ...sent.headers,
      ...sent.type && { "content-type": sent.type },
    };
    const count = server.requests.length;
    const response = await fetch(address + path, { method, headers, body: sent.body });
    await response.body?.cancel();
    const isRefused = response.headers.has("sl-violations") || server.requests.length === count ||
      response.status === 500;
    if (isRefused !== (fault !== undefined)) different.push(name);
  }
  assert.deepEqual(different, DIFFERENCES);
});
