// The Huffman code of RFC 7541, appendix B. It is canonical, so its lengths give all of it.

/** The bits of each byte's code, in base 36. */
const LENGTHS = "dnsssssssoussussssssssusssssssss6aacd68baa8b8666555666666678f6ca" +
  "d67777777777777777777777878djde6f56565666577666567655677777fbeds" +
  "kmkkmmmnmnnnnnonoomnonnnnlmnmnnomlkmmnnlnmmolmnnllmlnmnnkmmmnmmn" +
  "qqkjmnmpqqqrrqopjlqrrqrollqqsrrrkoklmllnmmppooqnqrqqrrrrrsrrrrrq";
const LONGEST_CODE = 30;

/** For each length, its characters in the order of their codes. */
const BY_LENGTH: string[] = Array(LONGEST_CODE + 1).fill("");
for (let byte = 0; byte < 256; byte++) {
  BY_LENGTH[parseInt(LENGTHS[byte], 36)] += String.fromCharCode(byte);
}

/** One byte a character; undefined if the bytes are not in the code. */
export function decodeHuffman(bytes: Uint8Array, start: number, end: number): string | undefined {
  let text = "";
  let length = 0;
  /** How far the bits so far lie past the first code of their length. */
  let rank = 0;
  let isPadding = true;
  for (let at = start; at < end; at++) {
    for (let shift = 7; shift >= 0; shift--) {
      const bit = (bytes[at] >> shift) & 1;
      isPadding &&= bit === 1;
      rank = rank * 2 + bit;
      const characters = BY_LENGTH[++length];
      if (rank < characters.length) {
        text += characters[rank];
        length = rank = 0;
        isPadding = true;
      } else if (length === LONGEST_CODE) return undefined;
      else rank -= characters.length;
    }
  }
  return isPadding && length < 8 ? text : undefined;
}
