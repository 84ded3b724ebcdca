import type { Environment } from "../../../base/environment.ts";
import type { Secrets } from "../../../vars/secrets.ts";
import type { Template } from "../../../vars/template.ts";

/** How one `#@set` line makes its value. */
export interface Maker {
  readonly templates: readonly Template[];
  /** It gives its one template as it is, so a lone placeholder keeps its type. */
  readonly isCopy?: boolean;
  /** It depends on chance or on the clock. */
  readonly varies?: boolean;
  /** `texts` are the templates, filled. */
  make(
    texts: readonly string[],
    secrets: Secrets,
    environment: Environment,
  ): string | Promise<string>;
}
