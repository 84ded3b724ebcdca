import assert from "node:assert/strict";
import { Turns } from "../../src/filter/jq/turns.ts";

Deno.test("tasks that wait together run in order, and end once all have run", async () => {
  const turns = new Turns();
  const log: string[] = [];
  const task = (name: string) => async () => {
    log.push(`${name} runs`);
    await Promise.resolve();
    if (name === "b") throw new Error(name);
    return name;
  };
  await Promise.all(
    ["a", "b", "c"].map((name) =>
      turns.take(task(name)).then((it) => log.push(it), () => log.push(`${name} fails`))
    ),
  );
  assert.deepEqual(log, ["a runs", "b runs", "c runs", "a", "b fails", "c"]);
});

Deno.test("a long task does not hold back the result of the one before it", async () => {
  const turns = new Turns();
  const long = Promise.withResolvers<string>();
  const first = turns.take(() => Promise.resolve("first"));
  const second = turns.take(() => long.promise);
  // The timer of `after` does not keep a process alive.
  const alive = setInterval(() => {}, 1000);
  assert.equal(await first, "first");
  clearInterval(alive);
  long.resolve("second");
  assert.equal(await second, "second");
});
