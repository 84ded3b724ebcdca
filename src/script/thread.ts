// The entry of the sandbox's thread. A build bundles it apart, so that it loads no more than it needs.
import { serve } from "../filter/worker/serve.ts";
import { takeTurn } from "./quickjs.ts";

export const ENTRY: string = import.meta.url;

serve(takeTurn);
