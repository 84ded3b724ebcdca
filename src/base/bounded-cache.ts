/** A cache that drops its oldest entry when it is full, so that memory levels off over many rows. */
export class BoundedCache<Value> {
  readonly #entries = new Map<string, Value>();

  constructor(private readonly limit: number) {}

  get(key: string, make: () => Value): Value {
    const known = this.#entries.get(key);
    if (known !== undefined) return known;
    const made = make();
    this.#entries.set(key, made);
    if (this.#entries.size > this.limit) this.#entries.delete(this.#entries.keys().next().value!);
    return made;
  }
}
