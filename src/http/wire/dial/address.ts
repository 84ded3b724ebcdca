/** The 4 or 16 bytes of an IP address, with or without brackets; undefined for a name. */
export function addressBytes(host: string): Uint8Array | undefined {
  if (/^\d{1,3}(?:\.\d{1,3}){3}$/.test(host)) {
    const numbers = host.split(".").map(Number);
    return numbers.every((number) => number < 256) ? Uint8Array.from(numbers) : undefined;
  }
  if (!host.includes(":")) return undefined;
  // `URL` checks the address, and rewrites an IPv4 tail in hexadecimal.
  const bare = /^\[(.*)\]$/.exec(host)?.[1] ?? host;
  const normal = /^[\da-f:.]+$/i.test(bare) && URL.parse(`http://[${bare}]`)?.hostname.slice(1, -1);
  if (!normal) return undefined;
  const [left, right = []] = normal.split("::").map((side) => side.split(":").filter(Boolean));
  const groups = [...left, ...Array(8 - left.length - right.length).fill("0"), ...right];
  return Uint8Array.fromHex(groups.map((group) => group.padStart(4, "0")).join(""));
}

export function isInRange(address: Uint8Array, network: Uint8Array, bits: number): boolean {
  if (address.length !== network.length || !(bits <= address.length * 8)) return false;
  return address.every((byte, at) => {
    const ignored = 8 - Math.min(Math.max(bits - at * 8, 0), 8);
    return byte >> ignored === network[at] >> ignored;
  });
}
