import type { Hook } from "../../flow/hook.ts";
import { saveHook } from "../../flow/read/save-file.ts";
import type { WrittenRequest } from "./syntax/tree.ts";
import { requestVariables } from "./variables/request-variables.ts";

/** `>> path` saves the body beside any file of that name, and `>>! path` in its place. */
export function outputHook({ path, overwrites }: NonNullable<WrittenRequest["output"]>): Hook {
  return saveHook(path, (variables) => requestVariables(variables).pieces(path), !overwrites);
}
