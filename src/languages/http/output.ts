import type { Hook } from "../../flow/hook.ts";
import { fillPath } from "../../vars/fill-path.ts";
import type { Variables } from "../../vars/variables.ts";
import type { WrittenRequest } from "./syntax/tree.ts";
import { requestVariables } from "./variables/request-variables.ts";

/** `>> path` saves the body beside any file of that name, and `>>! path` in its place. */
export function outputHook({ path, overwrites }: NonNullable<WrittenRequest["output"]>): Hook {
  const fill = (variables: Variables): string => fillPath(requestVariables(variables).pieces(path));
  return {
    templates: [path],
    afterFill(request, variables) {
      fill(variables);
      return request;
    },
    async receiver({ scope, variables }) {
      const { saveFile } = await import("../../flow/read/save-file.ts");
      return saveFile(fill(variables), path.span, scope, !overwrites);
    },
  };
}
