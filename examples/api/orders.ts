import { json } from "./answers.ts";

const PAGE_SIZE = 2;
const FIRST_DAY = Date.UTC(2024, 0, 1, 9);
const DAY = 24 * 60 * 60 * 1000;

/** A list that grows, with one order a day. */
export class Orders {
  readonly #orders: { id: number; updated_at: string }[] = [];

  constructor(private readonly onAdded: (order: string) => void) {
    while (this.#orders.length < 3) this.add();
  }

  add(): Response {
    const count = this.#orders.length;
    const time = new Date(FIRST_DAY + count * DAY).toISOString().replace(".000", "");
    this.#orders.push({ id: count + 1, updated_at: time });
    const order = JSON.stringify(this.#orders[count]);
    this.onAdded(order);
    return json(order, 201);
  }

  /** Those after the time in `since`, a page at a time. */
  list(query: URLSearchParams): Response {
    const since = Date.parse(query.get("since") ?? "") || 0;
    const found = this.#orders.filter(({ updated_at }) => Date.parse(updated_at) > since);
    const page = Number(query.get("page") ?? 1);
    const end = page * PAGE_SIZE;
    query.set("page", String(page + 1));
    const headers = end < found.length ? { link: `</orders?${query}>; rel="next"` } : undefined;
    return json(JSON.stringify(found.slice(end - PAGE_SIZE, end)), 200, headers);
  }
}
