import type { Variables } from "../../vars/variables.ts";
import type { HookContext, RequestOptions } from "../hook.ts";
import type { RequestSpec } from "../request-spec.ts";

/** Runs the hooks that set variables or skip the request, in the order of their lines. */
export async function applyHooks(
  spec: RequestSpec,
  context: HookContext,
): Promise<{ variables: Variables; skipReason?: string }> {
  let { variables } = context;
  for (const hook of spec.hooks) {
    if (hook.variables) variables = await hook.variables({ ...context, variables });
    const skipReason = hook.skipReason && await hook.skipReason({ ...context, variables });
    if (skipReason !== undefined) return { variables, skipReason };
  }
  return { variables };
}

/** Undefined if the request has no options of its own. */
export function requestOptions(
  spec: RequestSpec,
  variables: Variables,
): RequestOptions | undefined {
  const all = spec.hooks.flatMap((hook) => hook.httpOptions?.(variables) ?? []);
  return all.length > 0 ? Object.assign({}, ...all) : undefined;
}
