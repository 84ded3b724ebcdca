// A small client of the Language Server Protocol, for the tests and the benchmark.
// deno-lint-ignore-file no-explicit-any
import { join } from "node:path";
import { pathToFileURL } from "node:url";

export class Client {
  readonly child: Deno.ChildProcess;
  /** All that the server has sent. */
  readonly received: any[] = [];
  /** The result for each request of the server's, by method. */
  readonly replies: Record<string, unknown> = {};
  readonly #input: WritableStreamDefaultWriter<Uint8Array>;
  readonly #reading: Promise<void>;
  readonly #waiters = new Set<() => void>();
  readonly #versions = new Map<string, number>();
  #lastId = 0;
  #hasEnded = false;

  constructor(program: string, readonly folder: string, env?: Record<string, string>) {
    const pipes = { stdin: "piped", stdout: "piped" } as const;
    const options = { args: ["lsp", "--stdio"], cwd: folder, env, clearEnv: env !== undefined };
    this.child = new Deno.Command(program, { ...options, ...pipes }).spawn();
    this.#input = this.child.stdin.getWriter();
    this.#reading = this.#read();
  }

  uri(name: string): string {
    return pathToFileURL(join(this.folder, name)).href;
  }

  async initialize(given: object = {}): Promise<void> {
    await this.request("initialize", { rootUri: this.uri("."), capabilities: {}, ...given });
    this.notify("initialized", {});
  }

  write(text: string): void {
    this.#input.write(new TextEncoder().encode(text)).catch(() => {});
  }

  send(body: string): void {
    this.write(`Content-Length: ${new TextEncoder().encode(body).length}\r\n\r\n${body}`);
  }

  notify(method: string, params?: unknown): void {
    this.send(JSON.stringify({ jsonrpc: "2.0", method, params }));
  }

  async request(method: string, params?: unknown): Promise<any> {
    const id = ++this.#lastId;
    const answering = this.next((it) => it.id === id && !it.method);
    this.send(JSON.stringify({ jsonrpc: "2.0", id, method, params }));
    const { result, error } = await answering;
    if (error) throw new Error(`${error.code}: ${error.message}`);
    return result;
  }

  /** The first message that fits, of those from `from` on. */
  next(fits: (message: any) => unknown, from: number = this.received.length): Promise<any> {
    return new Promise((resolve, reject) => {
      const look = (): void => {
        while (from < this.received.length && !fits(this.received[from])) from++;
        if (from === this.received.length && !this.#hasEnded) return;
        this.#waiters.delete(look);
        if (from < this.received.length) resolve(this.received[from]);
        else reject(new Error(`the server ended before: ${fits}`));
      };
      this.#waiters.add(look);
      look();
    });
  }

  async diagnostics(name: string, from?: number): Promise<any[]> {
    const uri = this.uri(name);
    return (await this.next(({ params }) => params?.uri === uri, from)).params.diagnostics;
  }

  /** Opens a file with this text, or changes it to that, and gives its diagnostics. */
  async type(name: string, text: string): Promise<any[]> {
    const uri = this.uri(name);
    const version = (this.#versions.get(uri) ?? 0) + 1;
    this.#versions.set(uri, version);
    const languageId = name.split(".").at(-1);
    const textDocument = { uri, version, languageId, text };
    if (version === 1) this.notify("textDocument/didOpen", { textDocument });
    else {
      const change = { textDocument: { uri, version }, contentChanges: [{ text }] };
      this.notify("textDocument/didChange", change);
    }
    const fits = ({ params }: any): boolean => params?.uri === uri && params.version === version;
    return (await this.next(fits)).params.diagnostics;
  }

  ask(what: string, name: string, line = 0, character = 0, diagnostics: any[] = []): Promise<any> {
    const position = { line, character };
    const range = { start: position, end: position };
    const params = { textDocument: { uri: this.uri(name) }, position, range };
    return this.request(`textDocument/${what}`, { ...params, context: { diagnostics } });
  }

  /** Ends the server's input, and gives its exit code. */
  async close(): Promise<number> {
    await this.#input.close().catch(() => {});
    await this.#reading;
    return (await this.child.status).code;
  }

  async #read(): Promise<void> {
    let bytes = new Uint8Array();
    const decode = (from: number, to: number): string =>
      new TextDecoder().decode(bytes.subarray(from, to));
    for await (const chunk of this.child.stdout) {
      bytes = await new Blob([bytes, chunk]).bytes();
      for (let head; (head = /^Content-Length: (\d+)\r\n\r\n/.exec(decode(0, 40)));) {
        const end = head[0].length + Number(head[1]);
        if (bytes.length < end) break;
        const message = JSON.parse(decode(head[0].length, end));
        bytes = bytes.subarray(end);
        this.received.push(message);
        const { id, method } = message;
        if (method && id !== undefined) {
          this.send(JSON.stringify({ jsonrpc: "2.0", id, result: this.replies[method] ?? null }));
        }
      }
      for (const look of this.#waiters) look();
    }
    this.#hasEnded = true;
    for (const look of this.#waiters) look();
  }
}
