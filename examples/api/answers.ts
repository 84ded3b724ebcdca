export function json(text: string, status: number = 200, headers: HeadersInit = {}): Response {
  return new Response(text, {
    status,
    headers: { "content-type": "application/json", ...headers },
  });
}

export function failure(status: number, error: string): Response {
  return json(JSON.stringify({ error }), status);
}

export function plainText(text: string): Response {
  return new Response(text, { headers: { "content-type": "text/plain" } });
}

/** The request's body; undefined unless it is a JSON object. */
export async function objectIn(request: Request): Promise<Record<string, unknown> | undefined> {
  const value = await request.json().catch(() => undefined);
  return value?.constructor === Object ? value : undefined;
}
