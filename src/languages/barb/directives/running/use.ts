import { type Directive, parseArgument } from "../../directive.ts";

export const use: Directive = {
  name: "use",
  summary: "Take the shared lines of another file",
  forms: [["#@use PATH", "That file has no request. A request's own lines replace their like"]],
  example: "#GET^{BASE_URL}/items/1\n#@use signed-in.barb",
  isShareable: true,
  parse(scanner, draft) {
    draft.uses.push(parseArgument(scanner, "a path", "#@use signed-in.barb"));
  },
};
