// What clean-ups need to know of the steps that come after their owners.
import type { WarnOnce } from "../../base/log.ts";
import { possiblePlaceholdersOf } from "../../vars/template.ts";
import type { Value } from "../../vars/variables.ts";
import type { Hook } from "../hook.ts";
import { type Provider, type Step, withAttached } from "./step.ts";
import { capturedNames, inputsOf, usedPlaceholders } from "./variable-use.ts";

/** What passes or fails as one. */
export type Unit = "run" | "file" | "row";

const EMPTY: Value = { text: "", origin: "capture" };

/** `steps` are numbered, and know what they wait for. */
export function planCleanUps(steps: readonly Step[], unit: Unit, warn: WarnOnce): void {
  const owners = steps.flatMap(withAttached).filter(({ cleanUps }) => cleanUps.length > 0);
  const rolledBack = owners.filter(({ cleanUps }) => cleanUps.some((it) => it.caseName.isRollback));
  for (const owner of owners) {
    // A rollback may rely on a lock or a login that an earlier clean-up would end.
    const isHeld = unit === "run" &&
      rolledBack.some(({ group, index }) => group === owner.group && index >= owner.index);
    // What a trigger makes is undone when it would be if its listener had made it.
    owner.cleansUpLast = !(owner.listener ?? owner).isTarget ||
      owner.group.isNeededElsewhere || isHeld;
    for (const undo of owner.cleanUps) {
      if (undo.isConditional) bindLaterCaptures(undo, steps, unit, warn);
    }
  }
  for (const owner of unit === "file" ? rolledBack : []) {
    owner.rolledBackBy = filesOf(owner.listener ?? owner, steps);
  }
}

/** The steps of its own file, or for a dependency those of each file that needs it. */
function filesOf(owner: Step, steps: readonly Step[]): Step[] {
  const users = new Set([owner]);
  for (const step of owner.isTarget ? [] : steps) {
    if (step.waitsFor.some((it) => users.has(it))) users.add(step);
  }
  const groups = new Set(users.values().map(({ group }) => group));
  return steps.filter(({ group }) => groups.has(group));
}

/** Lets a clean-up's conditions see the names that are first captured after its owner. */
function bindLaterCaptures(undo: Step, steps: readonly Step[], unit: Unit, warn: WarnOnce): void {
  const owner = undo.undoes!;
  const { hooks } = undo.spec;
  const names = hooks.flatMap((hook, at) =>
    hook.skipReason ? inputsOf(hook, hooks.slice(0, at)).names : []
  );
  // A dependency may run once for all rows, and then no row's captures are its own.
  const endsFirst = (step: Step): boolean =>
    unit === "row" ? owner.isTarget : owner.cleansUpLast || step.group === owner.group;
  const bound: string[] = [];
  for (const name of new Set(names)) {
    const later = steps.filter(({ index, spec }) =>
      index > owner.index && capturedNames(spec).includes(name)
    );
    const earlier = undo.providers.get(name);
    const seen = earlier ? [] : later.filter(endsFirst);
    for (const step of seen) {
      const provider: Provider = { step, isCapture: true, earlier: undo.providers.get(name) };
      undo.providers.set(name, provider);
    }
    if (seen.length > 0) bound.push(name);
    else if (later.length > 0) warnOfUnseen(undo, name, later, warn);
  }
  if (bound.length === 0) return;
  undo.spec = { ...undo.spec, hooks: hooks.map((hook) => takingAsEmpty(hook, bound)) };
}

/** A failure may come before the capture, and must not also keep the clean-up from being decided. */
function takingAsEmpty(hook: Hook, names: readonly string[]): Hook {
  if (!hook.skipReason) return hook;
  return {
    ...hook,
    skipReason({ variables: below, ...context }): Promise<string | undefined> {
      const variables = {
        lookup: (name: string) => below.lookup(name) ?? (names.includes(name) ? EMPTY : undefined),
        names: () => below.names(),
        hintFor: (name: string) => below.hintFor?.(name),
        warn: below.warn,
        secrets: below.secrets,
      };
      return hook.skipReason!({ ...context, variables });
    },
  };
}

function warnOfUnseen(undo: Step, name: string, later: readonly Step[], warn: WarnOnce): void {
  const { spec, providers, configuration } = undo;
  const inConditions = spec.hooks.flatMap((hook) => hook.skipReason ? hook.templates : [])
    .flatMap(possiblePlaceholdersOf).filter((it) => it.name === name);
  const uses = usedPlaceholders(spec).filter((it) => it.name === name);
  const earlier = providers.get(name)?.step;
  const unseen = earlier ? later.find(({ group }) => group === undo.group) : later[0];
  // The value at its owner's time is plainly meant if it is sent, or if each owner has its own.
  const isMeant = earlier
    ? uses.length > inConditions.length ||
      later.some(({ cleanUps }) => cleanUps.some((it) => it.name === undo.name))
    : [...configuration.names()].includes(name);
  if (isMeant || !unseen) return;
  const hint = earlier
    ? `it has the value from ${earlier.name}; give the later capture a name of its own`
    : "capture it in the file of the request that has this clean-up";
  warn(`this condition of a clean-up cannot see the ${name} that ${unseen.name} captures`, {
    at: (inConditions[0] ?? uses[0])?.span,
    hint,
    isAdvice: true,
  });
}
