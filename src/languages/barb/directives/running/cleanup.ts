import { type Directive, parseArgument } from "../../directive.ts";

export const cleanup: Directive = {
  name: "cleanup",
  summary: "Undo this request at the end, also after a failure",
  forms: [
    ["#@cleanup PATH", "Runs that when the file or row ends, if this had a status below 400"],
    ["#@cleanup :NAME", "The same for a request of this file, which does not run in its place"],
  ],
  example: [
    "#@request create\n#POST^{BASE_URL}/notes\n#ID$.id\n#@cleanup :remove",
    "#@request remove\n#DELETE^{BASE_URL}/notes/{ID}",
  ].join("\n\n"),
  parse(scanner, draft) {
    const path = parseArgument(scanner, "a request", "#@cleanup :remove");
    draft.additions.push({
      apply: (spec) => ({ ...spec, cleanUps: [...spec.cleanUps ?? [], path] }),
    });
  },
};
