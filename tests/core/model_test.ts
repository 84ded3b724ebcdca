// Generated suites must do what a small model says, one at a time and side by side.
// BARB_MODEL_RUNS sets the number of plans, and BARB_MODEL_SEED the seed of the first.
import assert from "node:assert/strict";
import { type Scenario, scenario } from "../support/scenario.ts";
import { commandOf, filesOf, generate, type Plan } from "./model/generator.ts";
import { ancestorsOf, predict } from "./model/model.ts";
import { type Sent, statefulApi } from "./model/server.ts";
import { resultsOf } from "./support.ts";

const FIRST_SEED = Number(Deno.env.get("BARB_MODEL_SEED") ?? 1);
const RUNS = Number(Deno.env.get("BARB_MODEL_RUNS") ?? 24);

/** Groups what was sent into lanes, within which the order is fixed. */
function lanesOf(plan: Plan, jobs: number, sent: Sent[]) {
  const ownerOf = (name: string) => name.replace("undo-", "");
  const laneOf = ({ name, row }: Sent) => {
    if (jobs === 1) return "run";
    if (row) return `row ${row}`;
    const file = plan.files.find(({ requests }) =>
      requests.some((it) => it.name === ownerOf(name))
    );
    return file?.name ?? ownerOf(name);
  };
  // A dependency of one suite alone may see that suite's cookies.
  const isPrivate = (name: string) => {
    const files = plan.files.filter(({ requests }) =>
      requests.flatMap(ancestorsOf).some((it) => it.name === ownerOf(name))
    );
    return jobs > 1 && !plan.rows && ownerOf(name).startsWith("d") && files.length === 1 &&
      (files[0].requests.length > 1 || files[0].requests[0].cleanUp);
  };
  const describe = ({ name, row, user, with: id }: Sent) =>
    `${name}${row ? ` row ${row}` : ""}${isPrivate(name) ? "" : ` as ${user}`}` +
    (id === null ? "" : ` with ${id}`);
  return Object.fromEntries(
    Array.from(Map.groupBy(sent, laneOf), ([lane, requests]) => [lane, requests.map(describe)]),
  );
}

function reportedIn(t: Scenario, plan: Plan) {
  return resultsOf(t).map(({ file, request, row, state }) => {
    const name = request ?? plan.files.find((it) => it.name === file)?.requests[0].name ??
      file.replace(".barb", "");
    return `${name}${row ? ` row ${row}` : ""} ${state}`;
  });
}

for (let seed = FIRST_SEED; seed < FIRST_SEED + RUNS; seed++) {
  for (const jobs of [1, 8]) {
    scenario(`the plan of seed ${seed} agrees with the model at -j ${jobs}`, async (t) => {
      const plan = generate(seed);
      const [files, command] = [filesOf(plan), commandOf(plan, jobs)];
      const api = statefulApi(seed);
      t.serve(api.handler);
      t.write(files);
      const { code, stdout, stderr } = await t.barb(command);

      const expected = predict(plan, jobs);
      const ordered = (results: string[]) => jobs === 1 ? results : results.toSorted();
      const words = expected.reported.map((it) => it.split(" ").at(-1)!.slice(0, 4).toUpperCase());
      try {
        assert.deepEqual({
          sent: lanesOf(plan, jobs, api.sent),
          reported: ordered(reportedIn(t, plan)),
          printed: ordered(stdout.match(/^\w+/gm) ?? []),
          code,
        }, {
          sent: lanesOf(plan, jobs, expected.sent),
          reported: ordered(expected.reported),
          printed: ordered(words),
          code: expected.code,
        });
      } catch (error) {
        assert.fail([
          (error as Error).message,
          ...Object.entries(files).map(([name, text]) => `==> ${name} <==\n${text}`),
          `$ barb ${command}\n${stdout}${stderr}`,
          `To run it again: BARB_MODEL_SEED=${seed} BARB_MODEL_RUNS=1 ` +
          "deno task test tests/core/model_test.ts",
        ].join("\n"));
      }
    });
  }
}
