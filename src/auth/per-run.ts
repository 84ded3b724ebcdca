/** Rows may each bring a login of their own, and memory must level off all the same. */
const MOST_KEPT = 4096;

/** What the requests of a run share, by a key such as their credentials. */
export class PerRun<Shared> {
  readonly #runs = new WeakMap<object, Map<string, Shared>>();

  /** `run` is any object of which a run has one. */
  get(run: object, key: string, make: () => Shared): Shared {
    const kept = this.#runs.get(run) ?? new Map<string, Shared>();
    this.#runs.set(run, kept);
    const known = kept.get(key);
    if (known !== undefined) return known;
    const made = make();
    kept.set(key, made);
    if (kept.size > MOST_KEPT) kept.delete(kept.keys().next().value!);
    return made;
  }
}
