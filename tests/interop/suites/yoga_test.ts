// Fetches graphql-yoga from npm.
import { assertResult, scenario } from "../../support/scenario.ts";
import { startNpmServer } from "../npm-server.ts";
import { copySuite } from "./suite.ts";

scenario("graphql-yoga: pages follow a cursor, and an error fails unless expected", async (t) => {
  await startNpmServer(t, import.meta.resolve("./yoga-server.js"));
  copySuite(t, "graphql.barb");
  const ids = Array.from({ length: 25 }, (_, index) => `${index + 1}\n`).join("");
  assertResult(await t.barb("-b graphql.barb"), { stdout: `${ids}null\n7\n` });
  assertResult(await t.barb("-b graphql.barb:one --var SEED=26"), {
    code: 1,
    stderr: /^error: .*there is no seed 26/,
  });
  assertResult(await t.barb("-b graphql.barb:pages --var FIRST=1.5"), {
    code: 1,
    stdout: /Int cannot represent non-integer value/,
    stderr: /answered 400/,
  });
});
