import { textOf } from "../../base/source.ts";
import type { Rule } from "../../flow/rules.ts";
import type { Draft } from "./draft.ts";

/** The lines of both, where those of `above` replace their like in `below`. */
export function merge(below: Draft, above: Draft): Draft {
  const keys = keysOf(above);
  const setsLogin = above.auth !== undefined || keys.has("header authorization");
  if (setsLogin) keys.add("header authorization");
  if (below.isShared && above.form.length > 0 && !below.headers.some(isFormType)) {
    keys.add("header content-type");
  }
  const setsStatus = above.rules.some(checksStatus);
  const login = setsLogin ? above : below;
  const request = above.url ? above : below;
  return {
    source: request.source,
    name: request.name,
    comment: request.comment,
    extent: request.extent,
    method: request.method,
    url: request.url,
    body: request.body,
    isShared: below.isShared && above.isShared,
    headers: [
      ...below.headers.filter(({ name }) => !keys.has(`header ${name.toLowerCase()}`)),
      ...above.headers,
    ],
    auth: login.auth,
    authScheme: login.authScheme,
    dependencies: [...below.dependencies, ...above.dependencies],
    rules: [...below.rules.filter((rule) => !setsStatus || !checksStatus(rule)), ...above.rules],
    form: [...below.form, ...above.form],
    bodyDirective: above.bodyDirective ?? below.bodyDirective,
    next: above.next ?? below.next,
    cache: above.cache ?? below.cache,
    uses: [],
    additions: [...below.additions.filter(({ key }) => !key || !keys.has(key)), ...above.additions],
    directives: [...below.directives, ...above.directives],
  };
}

function keysOf({ headers, additions, url }: Draft): Set<string> {
  const inUrl = url ? textOf(url.span).matchAll(/[?&]([^=&#]+)=/g) : [];
  return new Set([
    ...headers.map(({ name }) => `header ${name.toLowerCase()}`),
    ...additions.flatMap(({ key }) => key ?? []),
    ...Array.from(inUrl, ([, name]) => `query ${name}`),
  ]);
}

function checksStatus({ kind, subject }: Rule): boolean {
  return kind === "check" && subject.kind === "status";
}

/** Any other shared type is for the requests that have a text as their body. */
function isFormType({ name, value }: Draft["headers"][number]): boolean {
  return name.toLowerCase() === "content-type" && /urlencoded|multipart/i.test(textOf(value.span));
}
