import { type Step, withAttached } from "./step.ts";

/** A login may ask for a token, which takes a connection and a lock file. */
const FILES_OF_A_LOGIN = 2;

/** The most files that one job of these steps can keep open, its idle connections included. */
export function filesPerJob(steps: readonly Step[]): number {
  const cleanUps = steps.flatMap(withAttached).filter(({ undoes }) => undoes);
  const triggers = steps.flatMap((step) => [...step.triggers.values()]);
  // Clean-ups have connections of their own.
  const connections = (own: readonly Step[]): number =>
    own.length === 0 ? 0 : 1 + (own.some(({ spec }) => spec.login) ? FILES_OF_A_LOGIN : 0);
  const files = steps.flatMap(withAttached).reduce((most, { spec }) => {
    const saved = spec.hooks.filter(({ savesFile }) => savesFile).length;
    return Math.max(most, saved + (spec.body?.sendsFiles ? 1 : 0));
  }, 0);
  return Math.max(1, connections(steps) + connections(triggers) + connections(cleanUps) + files);
}
