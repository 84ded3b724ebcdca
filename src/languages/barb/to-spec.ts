import type { Scheme } from "../../auth/scheme.ts";
import { SCHEMES } from "../../auth/schemes.ts";
import { fileContent } from "../../flow/fill/body-file.ts";
import { textBody } from "../../flow/fill/body.ts";
import { bracedNames } from "./braced-names.ts";
import { formContent } from "./form-body.ts";
import type { Hook } from "../../flow/hook.ts";
import type { BodySpec, LoginSpec, RequestSpec } from "../../flow/request-spec.ts";
import { type Draft, leavesBodyOut, treeOf } from "./draft.ts";

export function toSpec(draft: Draft): RequestSpec {
  const { source, method, url, headers, dependencies, rules, next, cache } = treeOf(draft);
  const request = { method, url, headers, body: bodyOf(draft), login: loginOf(draft) };
  let spec: RequestSpec = {
    source,
    name: draft.name,
    comment: draft.comment,
    extent: draft.extent,
    ...request,
    dependencies,
    rules,
    hooks: [],
    next,
    cache,
  };
  // Hooks join in batches, since a copy of the list for each would take quadratic time.
  const hooks: Hook[] = [];
  const withHooks = (): RequestSpec => ({ ...spec, hooks: [...spec.hooks, ...hooks.splice(0)] });
  for (const { hook, apply } of draft.additions) {
    if (hook) hooks.push(hook);
    if (apply) spec = apply(withHooks(), draft);
  }
  return withHooks();
}

function bodyOf(draft: Draft): BodySpec | undefined {
  const { form, bodyDirective: path, body } = draft;
  if (form.length > 0) {
    const templates = form.flatMap((
      { name, value, type, file },
    ) => [name, value, type, file?.name, file?.type]);
    return {
      templates: templates.filter((template) => template !== undefined),
      sendsFiles: form.some(({ file }) => file),
      fill: (type, variables, scope) => formContent(form, type, variables, scope),
    };
  }
  if (path?.parts.length) {
    return {
      templates: [path],
      sendsFiles: true,
      fill: (type, variables, scope) => fileContent(path, type, variables, scope),
    };
  }
  if (!body || leavesBodyOut(draft)) return undefined;
  // A bare `#@body` says that the text is meant as it stands.
  return { ...textBody(body), bracedNames: path ? undefined : () => bracedNames(body) };
}

function loginOf({ auth, authScheme = "basic" }: Draft): LoginSpec | undefined {
  if (!auth) return undefined;
  let scheme: Scheme | undefined;
  return {
    templates: [auth],
    reads: SCHEMES[authScheme].variables,
    async fill(variables, context) {
      scheme ??= await SCHEMES[authScheme].load();
      return scheme.credentials(auth, variables, context);
    },
  };
}
