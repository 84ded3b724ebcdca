// What `#@expect snapshot` and `#@ignore` add to a request. The rest loads on first use.
import type { Span } from "../../base/source.ts";
import type { FilterSource } from "../../filter/filter.ts";
import type { Hook, Receiver, ReceiverContext } from "../hook.ts";

export class IgnoreHook implements Hook {
  readonly templates = [];

  constructor(readonly filter: FilterSource) {}
}

export class SnapshotHook implements Hook {
  readonly templates = [];

  constructor(private readonly at: Span) {}

  async receiver(context: ReceiverContext): Promise<Receiver> {
    const ignored = context.spec.hooks.filter((hook) => hook instanceof IgnoreHook)
      .map(({ filter }) => filter);
    return (await import("./snapshot.ts")).snapshotReceiver(this.at, ignored, context);
  }
}

export function hasSnapshot({ hooks }: ReceiverContext["spec"]): boolean {
  return hooks.some((hook) => hook instanceof SnapshotHook);
}
