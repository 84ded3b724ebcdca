/** How a zone's clocks are set at some moment. */
export interface LocalType {
  /** Seconds ahead of UTC. */
  readonly offset: number;
  /** Such as `CEST`. */
  readonly name: string;
}

/** Takes seconds since 1970. */
export type Zone = (seconds: number) => LocalType;

export const UTC: LocalType = { offset: 0, name: "UTC" };
