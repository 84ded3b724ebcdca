// Runs before main.js in the self-unpacking file. It marks this unpacked copy as running, and
// removes the copies of other versions that are not.
const IDLE_MILLISECONDS = 10 * 60 * 1000;
const COPY = /^[0-9a-f]{32}$/;
const LEFT_BY_A_KILL = /^\.(?:unpacking|removing)\./;

const isIdle = (path) => Date.now() - Deno.statSync(path).mtime > IDLE_MILLISECONDS;

function removeCopy(place, name) {
  const mark = `${place}/${name}/used`;
  const file = Deno.openSync(mark, { write: true, create: true });
  try {
    if (!file.tryLockSync(true) || !isIdle(mark)) return;
    // In one step, so that its version never finds half of it.
    Deno.renameSync(`${place}/${name}`, `${place}/.removing.${name}`);
  } finally {
    file.close();
  }
  Deno.removeSync(`${place}/.removing.${name}`, { recursive: true });
}

function attempt(work) {
  try {
    work();
  } catch {
    // Housekeeping must not fail a run, and another run may be doing the same.
  }
}

const [, place, own] = /^(.*)\/([^/]+)\/lib$/.exec(import.meta.dirname);
// The system lets go of the lock when the process ends, however it does.
attempt(() => Deno.openSync(`${place}/${own}/used`).tryLockSync(false));
attempt(() => {
  for (const { name } of Deno.readDirSync(place)) {
    attempt(() => {
      if (COPY.test(name) && name !== own) removeCopy(place, name);
      else if (LEFT_BY_A_KILL.test(name) && isIdle(`${place}/${name}`)) {
        Deno.removeSync(`${place}/${name}`, { recursive: true });
      }
    });
  }
});
