/** What a run takes from the machine around it: variables, the home folder and the clock. */
export class Environment {
  constructor(
    readonly variables: ReadonlyMap<string, string>,
    /** The wall clock, in milliseconds since 1970. */
    readonly now: () => number = () => Date.now(),
  ) {}

  /** A copy of the process's variables, so that a run does not see later changes. */
  static ofProcess(): Environment {
    return new Environment(new Map(Object.entries(Deno.env.toObject())));
  }

  get(name: string): string | undefined {
    const value = this.variables.get(name);
    if (value !== undefined || Deno.build.os !== "windows") return value;
    // Windows ignores the case of names.
    return this.variables.entries().find(([key]) => key.toUpperCase() === name.toUpperCase())?.[1];
  }

  get home(): string | undefined {
    return this.get("HOME") || this.get("USERPROFILE") || undefined;
  }
}
