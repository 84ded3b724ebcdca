import { saveHook } from "../../../../flow/read/save-file.ts";
import { resolve } from "../../../../vars/resolve.ts";
import { type Directive, parseArgument } from "../../directive.ts";
import { addHook } from "../../draft.ts";

export const save: Directive = {
  name: "save",
  summary: "Write the body to a file, and print its path",
  forms: [[
    "#@save PATH",
    "Byte for byte and in one step, if the request passes. It makes folders",
  ]],
  example: "#GET^{BASE_URL}/labels/{ID}.txt\n#@save labels/{ID}.txt",
  isSingle: true,
  parse(scanner, draft) {
    const path = parseArgument(scanner, "a path", "#@save photos/{ID}.jpg");
    addHook(draft, saveHook(path, (variables) => resolve(path, variables)), "save");
  },
};
