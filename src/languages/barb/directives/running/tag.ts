import type { Directive } from "../../directive.ts";

const HINT = "a tag is a word of letters, digits and _ - . : / @, such as: #@tag smoke slow";

export const tag: Directive = {
  name: "tag",
  summary: "Label this request, for --tags and --exclude-tags",
  forms: [["#@tag NAME...", "Adds to the tags of the shared lines"]],
  example: "#GET^{BASE_URL}/health\n#@tag smoke",
  isShareable: true,
  parse(scanner, draft) {
    const tags: string[] = [];
    do {
      const name = scanner.match(/[\p{L}\p{M}\p{N}_.:/@-]+/uy);
      if (!name) throw scanner.error("expected a tag", HINT);
      tags.push(name);
      scanner.match(/[ \t,]*/y);
    } while (!scanner.atLineEnd);
    draft.additions.push({
      apply: (spec) => ({ ...spec, tags: [...new Set([...spec.tags ?? [], ...tags])] }),
    });
  },
};
