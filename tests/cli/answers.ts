/** A response whose body the test writes piece by piece. */
export function openResponse(type: string) {
  let controller!: ReadableStreamDefaultController<Uint8Array>;
  const body = new ReadableStream<Uint8Array>({ start: (given) => void (controller = given) });
  return {
    response: new Response(body, { headers: { "content-type": type } }),
    write: (text: string) => controller.enqueue(new TextEncoder().encode(text)),
    end: () => controller.close(),
  };
}

/** A response with exactly these bytes, and with no Content-Type unless one is given. */
export function typed(type: string | undefined, body: string | number[]) {
  const bytes = typeof body === "string" ? new TextEncoder().encode(body) : Uint8Array.from(body);
  return new Response(bytes, { headers: type ? { "content-type": type } : {} });
}

/** A file NAME.barb that gets /NAME, for each name. */
export function getters(...names: string[]) {
  return Object.fromEntries(names.map((name) => [`${name}.barb`, `#GET^{BASE}/${name}\n`]));
}
