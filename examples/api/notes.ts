import { failure, json, objectIn } from "./answers.ts";

/** Objects that clients create, change and delete. They last as long as the server. */
export class Notes {
  readonly #notes = new Map<number, object>();
  #lastId = 0;

  list(): Response {
    return json(JSON.stringify([...this.#notes.values()]));
  }

  async create(request: Request): Promise<Response> {
    const fields = await objectIn(request);
    if (!fields) return failure(400, "expected a JSON object");
    const id = ++this.#lastId;
    return json(this.#save(id, fields), 201, { location: `/notes/${id}` });
  }

  /** Takes all of an array, or none of it. */
  async createAll(request: Request): Promise<Response> {
    const notes = await request.json().catch(() => undefined);
    if (!Array.isArray(notes)) return failure(400, "expected a JSON array");
    if (notes.some((note) => !note?.text)) return failure(422, "every note needs a text");
    for (const fields of notes) this.#save(++this.#lastId, fields);
    return json(`{"created":${notes.length}}`, 201);
  }

  read(id: number): Response {
    const note = this.#notes.get(id);
    return note ? json(JSON.stringify(note)) : failure(404, "not found");
  }

  async change(id: number, request: Request): Promise<Response> {
    const fields = await objectIn(request);
    if (!this.#notes.has(id)) return failure(404, "not found");
    return fields ? json(this.#save(id, fields)) : failure(400, "expected a JSON object");
  }

  delete(id: number): Response {
    return this.#notes.delete(id) ? new Response(null, { status: 204 }) : failure(404, "not found");
  }

  /** The id comes first, and no field replaces it. */
  #save(id: number, fields: object): string {
    const note = Object.assign({ id }, this.#notes.get(id), fields, { id });
    this.#notes.set(id, note);
    return JSON.stringify(note);
  }
}
