// The part of `ws` that barb uses. The package has no types of its own.

export class Receiver {
  constructor(options: { maxPayload: number; maxFragments: number; maxBufferedChunks: number });
  on(event: "message", listener: (data: Uint8Array, isBinary: boolean) => void): this;
  on(event: "ping", listener: (data: Uint8Array) => void): this;
  on(event: "conclude", listener: (code: number, reason: Uint8Array) => void): this;
  on(event: "error", listener: () => void): this;
  /** It keeps the bytes, so they must not be used again. */
  write(bytes: Uint8Array, done: (error?: (Error & { code?: string }) | null) => void): boolean;
}

export class Sender {
  static frame(
    data: Uint8Array,
    options: { opcode: number; fin: boolean; mask: boolean; readOnly: boolean },
  ): Uint8Array[];
}
