import { commonDialect } from "../common/dialect.ts";
import AJV from "./ajv.js" with { type: "text" };
import ASSERTIONS from "./assertions.js" with { type: "text" };
import MESSAGES from "./messages.js" with { type: "text" };
import PRELUDE from "./prelude.js" with { type: "text" };

export const { prelude, open, isReusable } = commonDialect(PRELUDE, MESSAGES, ASSERTIONS, AJV);
