import { SCHEMES } from "../../../auth/schemes.ts";
import { didYouMean } from "../../../base/suggest.ts";
import { type Directive, parseArgument } from "../directive.ts";

const NAMES = Object.keys(SCHEMES);

export const auth: Directive = {
  name: "auth",
  summary: `Log in: ${NAMES.join(", ")}`,
  forms: Object.entries(SCHEMES).map(([name, { usage, example }]) => [
    `#@auth ${name} ${usage}`,
    `Such as: ${example}`,
  ]),
  example: "#GET^{BASE_URL}/account\n#@auth basic {API_USER}:{API_PASSWORD}",
  isSingle: true,
  isShareable: true,
  parse(scanner, draft) {
    const start = scanner.position;
    const name = scanner.match(/\w*(?![^ \t\n])/y)?.toLowerCase() ?? "";
    if (!NAMES.includes(name)) {
      const hint = didYouMean(name, NAMES) ?? `the schemes are ${NAMES.join(", ")}`;
      throw scanner.error("expected the scheme of a login", hint, scanner.span(start));
    }
    const { usage, example } = SCHEMES[name];
    draft.auth = parseArgument(scanner, usage, `#@auth ${name} ${example}`);
    if (name !== "basic") draft.authScheme = name;
  },
};
