export type { Auth } from "./request.ts";
