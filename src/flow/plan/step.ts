import type { Variables } from "../../vars/variables.ts";
import type { RequestSpec } from "../request-spec.ts";

/** One sending of a request, as its role and the flags shape it. */
export interface Step {
  /** As messages show it: the path, and `:NAME` for one of a file's several requests. */
  readonly name: string;
  /** The request, less what flags have replaced. */
  readonly spec: RequestSpec;
  /** It is printed and gets the flags, unlike a dependency. */
  readonly isNamed: boolean;
  /** A later step needs it. */
  isNeeded: boolean;
  /** A step of a later argument needs it, or uses what it sets. */
  isNeededElsewhere: boolean;
  /** A condition may skip it: its own, or that of a step that it needs. */
  readonly isConditional: boolean;
  /** Its captures never fail the run. */
  readonly hasSoftCaptures: boolean;
  /** It is sent only if these were sent and passed. */
  readonly needs: readonly Step[];
  /** It is sent after these, unless one of them failed. */
  readonly follows: Step[];
  /** For each name that it uses and an earlier step sets or captures: who does. */
  readonly providers: Map<string, Provider>;
  /** The steps that undo it. */
  readonly cleanUps: Step[];
  /** For a clean-up: the step that it undoes. */
  readonly undoes?: Step;
  /** The same for the requests of one pass through a file. */
  readonly pass: FilePass;
  /** The same for the steps of one argument. */
  readonly group: Group;
  /** `--var`, the environment and its `.env` files. */
  readonly configuration: Variables;
}

/** A step that gives a name its value, and the one that serves if it gives none. */
export interface Provider {
  readonly step: Step;
  readonly isCapture: boolean;
  readonly earlier?: Provider;
}

export interface FilePass {
  /** The latest provider of each name among the file's own requests. */
  readonly providers: Map<string, Provider>;
}

export interface Group {
  /** A later argument uses one of its named steps, so their clean-ups wait for the run's end. */
  isNeededElsewhere: boolean;
}

export function stepName({ source, name }: RequestSpec): string {
  return name === undefined ? source.name : `${source.name}:${name}`;
}
