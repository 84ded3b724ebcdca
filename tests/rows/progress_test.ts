import assert from "node:assert/strict";
import { isInstalled, until } from "../support/process.ts";
import { scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";
import { idLines, idOf, range, USER, user } from "../support/users.ts";

const RUNS = [["-o out", 0], ["--keep-going", 1], ["| cat", 0]] as const;

for (const [flags, failed] of RUNS) {
  scenario(`a terminal shows progress, and none of it stays (${flags})`, async (t) => {
    const last = Promise.withResolvers<void>();
    t.serve(async (request) => {
      if (idOf(request) === 3) await last.promise;
      return idOf(request) === failed ? json("{}", 500) : user(request);
    });
    t.write({ "user.barb": USER, "rows.json": idLines(range(3)) });
    const tmux = (...args: string[]) => t.spawn("tmux", ["-S", "socket", ...args]).result;
    const screen = async () => (await tmux("capture-pane", "-p")).stdout.trimEnd();
    await tmux(
      "new-session",
      "-dx200",
      `barb --each rows.json user.barb ${flags}; echo END; read x`,
    );
    t.defer(() => tmux("kill-server"));

    const progress = new RegExp(`^2 of 3 done, ${failed} failed, [\\d.]+/s, \\d+ s left$`, "m");
    await until(async () => progress.test(await screen()));
    last.resolve();
    await until(async () => (await screen()).includes("END"));
    const lines = (await screen()).split("\n").filter((line) => !/^(error| )/.test(line));
    const printed = failed ? ['{"id":2}', '{"id":3}', "3 rows done, of which 1 failed"] : [];
    const piped = flags === "| cat" ? ['{"id":1}', '{"id":2}', '{"id":3}'] : [];
    assert.deepEqual(lines, [...printed, ...piped, "END"]);
  }, { ignore: !isInstalled("tmux") });
}
