const MOST_RANGES = 20;

/** The numbers of some rows, for a message such as "rows 2 to 9, 12". */
export class RowNumbers {
  count = 0;
  readonly #ranges: [first: number, last: number][] = [];
  #unlisted = 0;

  add(number: number): void {
    this.count++;
    const latest = this.#ranges.at(-1);
    if (latest?.[1] === number - 1) latest[1] = number;
    else if (this.#ranges.length < MOST_RANGES) this.#ranges.push([number, number]);
    else this.#unlisted++;
  }

  toString(): string {
    const ranges = this.#ranges.toSorted(([left], [right]) => left - right)
      .map(([first, last]) => first === last ? first : `${first} to ${last}`);
    const rest = this.#unlisted > 0 ? ` and ${this.#unlisted} more` : "";
    return `${this.count === 1 ? "row" : "rows"} ${ranges.join(", ")}${rest}`;
  }
}
