import { netrcAuth } from "../auth/netrc.ts";
import { Engine } from "../http/engine.ts";
import { Network } from "../http/network.ts";
import type { HttpOptions } from "../http/options.ts";
import { DEFAULT_MAX_BODY } from "../http/response.ts";
import { after } from "../base/waiting.ts";
import { BarbError, ExitCode } from "../base/error.ts";
import { type Log, LOG_LEVELS, logTo } from "../base/log.ts";
import { formatDuration } from "../base/units.ts";
import { Configuration } from "../vars/configuration.ts";
import { Secrets } from "../vars/secrets.ts";
import { checkOptions } from "./check-options.ts";
import type { SessionOptions } from "./options.ts";
import { Overrides } from "./overrides.ts";

/** What the files of one run share, whatever their language. */
export class Session {
  readonly secrets: Secrets;
  readonly log: Log;
  readonly configuration: Configuration;
  readonly network: Network;
  readonly engine: Engine;
  readonly overrides: Overrides;
  /** The most bytes of a response to hold in memory. */
  readonly maxBody: number;
  readonly #controller = new AbortController();
  readonly #deadline: number;
  readonly #cleanUps: (() => void | Promise<void>)[] = [];

  constructor(readonly options: SessionOptions) {
    checkOptions(options);
    const { onLog, logLevel = "info", maxTime, signal } = options;
    this.secrets = new Secrets(new Set(options.secrets));
    const log = logTo(onLog && ((entry) => onLog(this.secrets.maskDiagnostic(entry))));
    const least = LOG_LEVELS.indexOf(logLevel);
    this.log = (level, ...rest) => LOG_LEVELS.indexOf(level) >= least && log(level, ...rest);
    this.configuration = new Configuration(options, this.secrets, this.log);
    this.overrides = new Overrides(options);
    const defaultAuth = netrcAuth(options, this.secrets, this.log);
    this.network = new Network({ ...options, defaultAuth }, this.secrets, this.log, this.signal);
    this.#deadline = maxTime ? performance.now() + maxTime * 1000 : Infinity;
    this.engine = this.engineWith({});
    this.maxBody = options.maxBody ?? DEFAULT_MAX_BODY;
    if (maxTime) this.#abortAfter(maxTime);
    if (signal) this.#abortWith(signal);
  }

  /** Aborts when the run ends, for any reason. Its reason is a `BarbError`. */
  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  /** An engine for a language whose defaults differ. Options that were given still win. */
  engineWith(defaults: Pick<HttpOptions, "rate" | "retry">): Engine {
    const { rate = defaults.rate, retry = defaults.retry } = this.options;
    return new Engine(this.network, { ...this.options, rate, retry }, this.#deadline);
  }

  /** Registers what must happen however the run ends, such as stopping a child process. */
  onClose(cleanUp: () => void | Promise<void>): void {
    this.#cleanUps.push(cleanUp);
  }

  abort(reason: BarbError): void {
    this.#controller.abort(reason);
  }

  async close(): Promise<void> {
    this.abort(new BarbError(ExitCode.interrupted, "the run has ended"));
    await this.cleanUp();
  }

  /** All that `close` needs to do once every job has ended, if the process is about to exit. */
  async cleanUp(): Promise<void> {
    await Promise.allSettled(this.#cleanUps.splice(0).map(async (cleanUp) => await cleanUp()));
  }

  #abortAfter(seconds: number): void {
    const message = `timed out: the run took longer than --max-time (${formatDuration(seconds)})`;
    const abort = (): void => this.abort(new BarbError(ExitCode.noAnswer, message));
    this.onClose(after(seconds * 1000, abort));
  }

  #abortWith(signal: AbortSignal): void {
    const abort = (): void =>
      this.abort(
        signal.reason instanceof BarbError
          ? signal.reason
          : new BarbError(ExitCode.interrupted, "interrupted"),
      );
    if (signal.aborted) abort();
    signal.addEventListener("abort", abort);
    this.onClose(() => signal.removeEventListener("abort", abort));
  }
}
