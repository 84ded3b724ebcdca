import { type Directive, parseArgument } from "../../directive.ts";

export const rollback: Directive = {
  name: "rollback",
  summary: "Undo this request if the run fails or is cut short",
  forms: [
    ["#@rollback PATH", "A #@cleanup that is sent only after a failure, a signal or --max-time"],
    ["#@rollback :NAME", "The same for a request of this file, which does not run in its place"],
  ],
  example: [
    "#@request create\n#POST^{BASE_URL}/notes\n#ID$.id\n#@rollback :undo",
    "#@request undo\n#DELETE^{BASE_URL}/notes/{ID}",
  ].join("\n\n"),
  parse(scanner, draft) {
    const path = parseArgument(scanner, "a request", "#@rollback :undo");
    draft.additions.push({
      apply: (spec) => ({
        ...spec,
        cleanUps: [...spec.cleanUps ?? [], path],
        rollbacks: [...spec.rollbacks ?? [], path],
      }),
    });
  },
};
