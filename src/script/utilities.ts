// Host functions that need nothing of the run, and so stay on the sandbox's thread.
import process from "node:process";
import type { HostCalls } from "./protocol.ts";

export const UTILITIES: HostCalls = {
  digest(algorithm, data, key) {
    // An import would load it for every run.
    const { createHash, createHmac } = process.getBuiltinModule("node:crypto");
    const bytes = (hex: string): Uint8Array => Uint8Array.fromHex(hex);
    const hash = key === undefined ? createHash(algorithm) : createHmac(algorithm, bytes(key));
    return hash.update(bytes(data)).digest("hex");
  },
  // Text crosses as JSON, since it may hold a zero.
  toHex(form, json) {
    const text: string = JSON.parse(json);
    if (form === "text") return new TextEncoder().encode(text).toHex();
    if (form === "hex") return Uint8Array.fromHex(text).toHex();
    return Uint8Array.fromBase64(text.replaceAll("-", "+").replaceAll("_", "/")).toHex();
  },
  toBase64: (hex, form) =>
    Uint8Array.fromHex(hex).toBase64(form === "url" ? { alphabet: "base64url" } : {}),
  readQuery: (json) => JSON.stringify([...new URLSearchParams(JSON.parse(json))]),
  writeQuery: (json) => new URLSearchParams(JSON.parse(json)).toString(),
  btoa: (json) => btoa(JSON.parse(json)),
  atob: (text) => JSON.stringify(atob(text)),
};
