import { textOf } from "../../../base/source.ts";
import { HEADER_NAME, withoutHeaders } from "../../../http/request.ts";
import type { Hook } from "../../../flow/hook.ts";
import type { Directive } from "../directive.ts";

export const omit: Directive = {
  name: "omit",
  summary: "Leave out a default or shared header",
  forms: [["#@omit Name", "For Authorization, that covers a shared #@auth too"]],
  example: "#GET^{BASE_URL}/health\n#@omit User-Agent",
  isShareable: true,
  parse(scanner, draft) {
    const span = scanner.restOfLine();
    const name = textOf(span).toLowerCase();
    if (!HEADER_NAME.test(name)) {
      throw scanner.error("expected the name of one header", "for example: #@omit Accept", span);
    }
    if (name === "host" || name === "content-length") {
      throw scanner.error(
        `no request can do without its ${textOf(span)}`,
        "remove this line",
        span,
      );
    }
    draft.additions.push({
      key: `header ${name}`,
      apply(spec) {
        const isSet = spec.headers.some((header) => header.name.toLowerCase() === name);
        return isSet ? spec : { ...spec, hooks: [...spec.hooks, leavingOut(name)] };
      },
    });
  },
};

function leavingOut(name: string): Hook {
  return {
    templates: [],
    afterFill(request) {
      // The one default that is added before the request reaches the engine.
      const isGuessed = name === "content-type" && !request.form;
      const headers = isGuessed
        ? withoutHeaders(request.headers, /^content-type$/i)
        : request.headers;
      return { ...request, headers, omitted: [...request.omitted ?? [], name] };
    },
  };
}
