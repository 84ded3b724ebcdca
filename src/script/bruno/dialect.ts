import { commonDialect } from "../common/dialect.ts";
import AJV from "./ajv.js" with { type: "text" };
import ASSERTIONS from "./assertions.js" with { type: "text" };
import MESSAGES from "./messages.js" with { type: "text" };
import PRELUDE from "./prelude.js" with { type: "text" };

const [main, ...parts] = [PRELUDE, MESSAGES, ASSERTIONS, AJV]
  .map((text) => `(${text.trimEnd().replace(/;$/, "")})`);

export const { prelude, open, isReusable } = commonDialect(
  `(base) => ${main}(base, ${parts.join()})`,
);
