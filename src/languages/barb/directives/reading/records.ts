import { type Directive, expectLineEnd } from "../../directive.ts";

export const records: Directive = {
  name: "records",
  summary: "Filter each JSON value of a stream as it arrives",
  forms: [["#@records", "For an answer that never ends, whatever its type"]],
  example: "#GET^{BASE_URL}/pods?watch=true\n#@records\n#$.object.metadata.name",
  isSingle: true,
  parse(scanner, draft) {
    expectLineEnd(scanner, "#@records takes nothing");
    draft.additions.push({ apply: (spec) => ({ ...spec, hasRecords: true }) });
  },
};
