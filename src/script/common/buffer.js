// Runs inside the sandbox, as the module `buffer`. Bytes cross to the host as Latin-1 text.
const call = (name, ...values) => JSON.parse(host(name, JSON.stringify(values)));
const CHUNK = 8192;

function toLatin1(bytes) {
  let text = "";
  for (let at = 0; at < bytes.length; at += CHUNK) {
    text += String.fromCharCode(...bytes.subarray(at, at + CHUNK));
  }
  return text;
}

class Bytes extends Uint8Array {
  toString(encoding = "utf8", start = 0, end = this.length) {
    return call("decode", toLatin1(this.subarray(start, end)), encoding);
  }

  toJSON() {
    return { type: "Buffer", data: [...this] };
  }

  slice(start, end) {
    return this.subarray(start, end);
  }

  equals(other) {
    return this.compare(other) === 0;
  }

  compare(other) {
    const [left, right] = [toLatin1(this), toLatin1(other)];
    return (left > right) - (left < right);
  }

  copy(target, at = 0, start = 0, end = this.length) {
    const part = this.subarray(start, Math.min(end, start + target.length - at));
    target.set(part, at);
    return part.length;
  }

  write(text, ...rest) {
    const encoding = typeof rest.at(-1) === "string" ? rest.pop() : undefined;
    return Buffer.from(text, encoding).copy(this, rest[0], 0, rest[1]);
  }

  indexOf(value, from) {
    if (typeof value === "number") return super.indexOf(value, from);
    return toLatin1(this).indexOf(toLatin1(Buffer.from(value)), from);
  }

  includes(value, from) {
    return this.indexOf(value, from) >= 0;
  }
}

for (const kind of ["Int8", "UInt8", "Int16", "UInt16", "Int32", "UInt32"]) {
  const type = kind.replace("UI", "Ui");
  const size = /\d+/.exec(kind)[0] / 8;
  const view = (bytes) => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  for (const order of size === 1 ? [""] : ["BE", "LE"]) {
    Bytes.prototype[`read${kind}${order}`] = function (at = 0) {
      return view(this)[`get${type}`](at, order === "LE");
    };
    Bytes.prototype[`write${kind}${order}`] = function (value, at = 0) {
      view(this)[`set${type}`](at, value, order === "LE");
      return at + size;
    };
  }
}

// Old scripts call it as a function, or with `new`.
function Buffer(value, encoding) {
  return typeof value === "number" ? Buffer.alloc(value) : Buffer.from(value, encoding);
}
Buffer.prototype = Bytes.prototype;

Object.assign(Buffer, {
  from(value, encoding, length) {
    if (value instanceof ArrayBuffer) return new Bytes(value, encoding, length);
    if (typeof value === "object" && value !== null) {
      return new Bytes(value.type === "Buffer" ? value.data : value);
    }
    if (typeof value !== "string") throw new TypeError(`cannot make a Buffer of ${value}`);
    const text = call("encode", value, encoding ?? "utf8");
    const bytes = new Bytes(text.length);
    for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
    return bytes;
  },
  alloc(size, filling = 0) {
    const pattern = typeof filling === "number" ? [filling] : Buffer.from(filling);
    return new Bytes(size).map((_, at) => pattern[at % pattern.length]);
  },
  allocUnsafe: (size) => new Bytes(size),
  byteLength: (value, encoding) => Buffer.from(value, encoding).length,
  isBuffer: (value) => value instanceof Bytes,
  compare: (left, right) => Buffer.from(left).compare(right),
  concat(parts, size = parts.reduce((sum, part) => sum + part.length, 0)) {
    const whole = new Bytes(size);
    parts.reduce((at, part) => at + Buffer.from(part).copy(whole, at), 0);
    return whole;
  },
});

module.exports = {
  Buffer,
  TextEncoder: class {
    encode(text = "") {
      return new Uint8Array(Buffer.from(String(text)));
    }
  },
  TextDecoder: class {
    constructor(encoding = "utf-8") {
      this.encoding = encoding;
    }

    decode(bytes = []) {
      return Buffer.from(bytes).toString(this.encoding);
    }
  },
};
