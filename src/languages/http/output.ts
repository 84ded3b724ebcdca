import { besideFile, extname, statOf } from "../../base/paths.ts";
import type { Hook } from "../../flow/hook.ts";
import { fillPath } from "../../vars/fill-path.ts";
import type { Variables } from "../../vars/variables.ts";
import type { WrittenRequest } from "./syntax/tree.ts";
import { scopeOf } from "./variables/scope.ts";

/** `>> path` saves the body beside any file of that name, and `>>! path` in its place. */
export function outputHook({ path, overwrites }: NonNullable<WrittenRequest["output"]>): Hook {
  const fill = (variables: Variables): string => fillPath(scopeOf(variables).pieces(path));
  return {
    templates: [path],
    afterFill(request, variables) {
      fill(variables);
      return request;
    },
    async receiver({ session, variables }) {
      const { saveFile } = await import("../../flow/read/save-file.ts");
      const written = fill(variables);
      const extension = extname(written);
      let free = written;
      for (let count = 1; !overwrites && statOf(besideFile(path.span.source.name, free)); count++) {
        free = `${written.slice(0, written.length - extension.length)}-${count}${extension}`;
      }
      return saveFile(free, path.span, session);
    },
  };
}
