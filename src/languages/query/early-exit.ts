/** Thrown by a `return`, which ends the item, and by `sys.exit(0)`, which ends the script. */
export class EarlyExit {
  constructor(readonly of: "item" | "script") {}
}
