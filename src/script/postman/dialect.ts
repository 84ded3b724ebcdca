import { commonDialect } from "../common/dialect.ts";
import ASSERTIONS from "./assertions.js" with { type: "text" };
import OBJECTS from "./objects.js" with { type: "text" };
import PRELUDE from "./prelude.js" with { type: "text" };
import SUGAR from "./sugar.js" with { type: "text" };

export const { prelude, open, isReusable } = commonDialect(PRELUDE, OBJECTS, ASSERTIONS, SUGAR);
