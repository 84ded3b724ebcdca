import { type Directive, expectLineEnd } from "../../directive.ts";

export const independent: Directive = {
  name: "independent",
  summary: "Let the other requests go on if this one fails",
  forms: [["#@independent", "Its failure skips only those that need it or its captures"]],
  example: [
    "#@independent",
    "#@request first\n#GET^{BASE_URL}/items/1",
    "#@request second\n#GET^{BASE_URL}/items/2",
  ].join("\n\n"),
  isShareable: true,
  parse(scanner, draft) {
    expectLineEnd(scanner, "#@independent takes nothing");
    draft.additions.push({ apply: (spec) => ({ ...spec, isIndependent: true }) });
  },
};
