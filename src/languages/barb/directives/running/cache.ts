import { type Directive, parseArgument } from "../../directive.ts";

export const cache: Directive = {
  name: "cache",
  summary: "Keep a dependency's captures between runs",
  forms: [["#@cache DURATION", "Keeps the captures that long, and logs in again after a 401"]],
  example: "#POST^{BASE_URL}/login\n#TOKEN$.token\n#@cache 50m",
  isSingle: true,
  parse(scanner, draft) {
    draft.cache = parseArgument(scanner, "a duration", "#@cache 50m");
  },
};
