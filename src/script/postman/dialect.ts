import { commonDialect } from "../common/dialect.ts";
import ASSERTIONS from "./assertions.js" with { type: "text" };
import { localeCall } from "./locale-call.ts";
import LOCALES from "./locales.js" with { type: "text" };
import OBJECTS from "./objects.js" with { type: "text" };
import PRELUDE from "./prelude.js" with { type: "text" };
import SCOPES from "./scopes.js" with { type: "text" };
import SUGAR from "./sugar.js" with { type: "text" };

const common = commonDialect(PRELUDE, OBJECTS, ASSERTIONS, SUGAR, SCOPES, LOCALES);

export const { prelude, isReusable } = common;

export const open: typeof common.open = (...given) => {
  const { report, calls } = common.open(...given);
  return { report, calls: { ...calls, locale: localeCall } };
};
