// What passes between the common prelude and the main thread.

export interface CommonInput {
  readonly input: unknown;
  readonly texts?: Readonly<Record<string, string | undefined>>;
  readonly keepsGlobals: boolean;
}

export interface CommonReport<Result = unknown> {
  readonly tests: { name: string; isSkipped: boolean; failure?: string; line?: number }[];
  readonly logs: string[];
  /** What the dialect's `finish` gave. */
  result?: Result;
}
