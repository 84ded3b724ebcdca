import type { HttpRequest } from "../http/request.ts";
import type { Template } from "../vars/template.ts";
import type { Variables } from "../vars/variables.ts";

/** What a directive adds to a request, so that the flow need not know the directive. */
export interface Hook {
  /** The templates that it fills, so that the run can be planned and checked. */
  readonly templates: readonly Template[];
  /** Changes the filled request. It also runs while the request is checked or shown. */
  afterFill?<Request extends HttpRequest>(request: Request, variables: Variables): Request;
}
