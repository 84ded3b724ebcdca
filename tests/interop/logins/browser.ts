/** Does what a person would on oidc-provider's pages: follows each one, and submits its form. */
export async function browse(address: string, stopAt?: RegExp) {
  const cookies = new Map<string, string>();
  let url = new URL(address);
  let body: URLSearchParams | undefined;
  for (let steps = 0; steps < 20; steps++) {
    if (stopAt?.test(url.pathname)) return url;
    const headers = { cookie: Array.from(cookies, (pair) => pair.join("=")).join("; ") };
    const method = body ? "POST" : "GET";
    const response = await fetch(url, { method, body, headers, redirect: "manual" });
    for (const cookie of response.headers.getSetCookie()) {
      const [, name, value] = /^(.*?)=([^;]*)/.exec(cookie)!;
      cookies.set(name, value);
    }
    const page = await response.text();
    if (response.status >= 400) throw new Error(`${url} answered ${response.status}: ${page}`);
    const form = /<form[^>]* action="(.*?)"[^]*?<\/form>/.exec(page);
    const next = response.headers.get("location") ?? form?.[1];
    if (!next) return url;
    url = new URL(next, url);
    const inputs = form?.[0].matchAll(/<input[^>]* name="(\w+)"(?: value="(.*?)")?/g) ?? [];
    const fields = Array.from(inputs, ([, name, value]) => [name, value ?? "ann"]);
    body = form ? new URLSearchParams(fields) : undefined;
  }
  throw new Error("the pages never end");
}
