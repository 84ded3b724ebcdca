import { netrcAuth } from "../auth/netrc.ts";
import { Environment } from "../base/environment.ts";
import { BarbError, type ErrorDetails, ExitCode, inputError } from "../base/error.ts";
import { Lifetime, States } from "../base/lifetime.ts";
import { type Log, LOG_LEVELS, logTo } from "../base/log.ts";
import { formatDuration } from "../base/units.ts";
import type { FilterContext } from "../filter/filter.ts";
import { Engine } from "../http/engine.ts";
import { Network } from "../http/network.ts";
import type { HttpOptions } from "../http/options.ts";
import { DEFAULT_MAX_BODY } from "../http/response.ts";
import { Configuration } from "../vars/configuration.ts";
import { Secrets } from "../vars/secrets.ts";
import type { Variables } from "../vars/variables.ts";
import { checkOptions } from "./check-options.ts";
import { CleanUps } from "./clean-ups.ts";
import type { SessionOptions } from "./options.ts";
import { Overrides } from "./overrides.ts";

const CLEAN_UP_SECONDS = 10;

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
  readonly cleanUps: CleanUps;
  /** The files that have lines which an import could not convert. */
  readonly unconvertedFiles = new Set<string>();
  readonly lifetime: Lifetime = new Lifetime();
  readonly environment: Environment;
  readonly state: States<Session>;
  readonly #deadline: number;
  #forCleanUp?: Session;
  /** The warnings about files, while `strict` holds them back. */
  #warnings?: BarbError[];

  /** With a `parent`, it shares all but that one's end. */
  constructor(readonly options: SessionOptions, parent?: Session) {
    checkOptions(options);
    const { onLog, logLevel = "info", maxTime, signal } = options;
    this.environment = options.environment ?? Environment.ofProcess();
    this.state = parent?.state ?? new States<Session>(this);
    this.secrets = parent?.secrets ?? new Secrets(new Set(options.secrets));
    const write = logTo(onLog && ((entry) => onLog(this.secrets.maskDiagnostic(entry))));
    const least = LOG_LEVELS.indexOf(logLevel);
    const log: Log = (level, message, details) => {
      if (LOG_LEVELS.indexOf(level) >= least) write(level, message, details);
    };
    this.log = (level, message, details) => {
      if (level !== "warning" || !this.#warnings) log(level, message, details);
      else this.#warnings.push(strictError(message, details));
    };
    // A .env file is often another tool's too, so what is said of it is never an error.
    this.configuration = parent?.configuration ??
      new Configuration(options, this.environment, this.secrets, log, this.log);
    this.overrides = parent?.overrides ?? new Overrides(options);
    this.network = parent?.network.fork(this.signal) ?? this.#openNetwork(log);
    this.cleanUps = new CleanUps(this.signal);
    this.#deadline = maxTime ? performance.now() + maxTime * 1000 : Infinity;
    this.engine = this.engineWith({});
    this.maxBody = options.maxBody ?? DEFAULT_MAX_BODY;
    if (maxTime) {
      const limit = formatDuration(maxTime);
      this.lifetime.abortAfter(
        maxTime,
        `timed out: the run took longer than --max-time (${limit})`,
      );
    }
    if (signal) this.#abortWith(signal);
  }

  /** Aborts when the run ends, for any reason. Its reason is a `BarbError`. */
  get signal(): AbortSignal {
    return this.lifetime.signal;
  }

  filterContext(variables: Variables): FilterContext {
    const { log, environment, lifetime } = this;
    return { variables, log, environment, lifetime };
  }

  /** An engine for a language or a request whose defaults differ. Options that were given win. */
  engineWith(defaults: HttpOptions): Engine {
    const given = Object.entries(this.options).filter(([, value]) => value !== undefined);
    return new Engine(this.network, { ...defaults, ...Object.fromEntries(given) }, this.#deadline);
  }

  /** The session that clean-up requests are sent in. It ends some seconds after this one. */
  forCleanUp(): Session {
    if (this.#forCleanUp) return this.#forCleanUp;
    const session = new Session({ ...this.options, maxTime: undefined, signal: undefined }, this);
    const message = `timed out: clean-ups get ${CLEAN_UP_SECONDS} s once a run is cut short`;
    const countDown = (): void => session.lifetime.abortAfter(CLEAN_UP_SECONDS, message);
    if (this.signal.aborted) countDown();
    else this.signal.addEventListener("abort", countDown);
    this.onClose(() => session.close());
    this.#forCleanUp = session;
    return session;
  }

  /** Does the reading of files. Under `strict`, gives their warnings as errors and logs none. */
  async readingFiles(work: () => Promise<void>): Promise<BarbError[]> {
    const warnings: BarbError[] = [];
    if (this.options.strict) this.#warnings = warnings;
    try {
      await work();
      return warnings;
    } finally {
      this.#warnings = undefined;
    }
  }

  /** Writes the file of `--cookies`, once the clean-ups have run, however the run has ended. */
  async saveCookies(): Promise<void> {
    // Under `--curl` the dependencies are sent, and may have logged in.
    if (this.options.show !== "request") await this.network.saveCookies();
  }

  /** Registers what must happen however the run ends, such as stopping a child process. */
  onClose(close: () => void | Promise<void>): void {
    this.lifetime.onClose(close);
  }

  abort(reason: BarbError): void {
    this.lifetime.abort(reason);
  }

  close(): Promise<void> {
    return this.lifetime.close();
  }

  release(): Promise<void> {
    return this.lifetime.release();
  }

  #openNetwork(log: Log): Network {
    const defaultAuth = netrcAuth(this.options, this.environment, this.secrets, log);
    return new Network(
      { ...this.options, defaultAuth, environment: this.environment },
      this.secrets,
      log,
      this.signal,
    );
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

function strictError(message: string, { at, hint }: ErrorDetails = {}): BarbError {
  return inputError(`${message} (a warning, but the run is strict)`, at, hint);
}
