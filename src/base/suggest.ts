/** "did you mean X?" for the nearest candidate, if one is near enough to be a slip. */
export function didYouMean(typed: string, candidates: Iterable<string>): string | undefined {
  if (typed.length > 100) return undefined;
  const wanted = typed.toLowerCase();
  let best: string | undefined;
  // One letter is a single edit away from every other, so there only its case can be a slip.
  let bestDistance = (typed.length < 2 ? 0 : Math.max(1, Math.floor(typed.length / 3))) + 1;
  for (const candidate of candidates) {
    if (candidate === typed) continue;
    const lower = candidate.toLowerCase();
    const isCutShort = wanted.length >= 4 && lower.startsWith(wanted);
    if (!isCutShort && Math.abs(lower.length - wanted.length) >= bestDistance) continue;
    const distance = isCutShort && lower !== wanted ? 1 : editDistance(wanted, lower);
    if (distance < bestDistance) [best, bestDistance] = [candidate, distance];
  }
  return best === undefined ? undefined : `did you mean ${best}?`;
}

/** Counts a swap of neighbours as one edit, since that is the commonest slip. */
export function editDistance(left: string, right: string): number {
  const rows = [Array.from({ length: right.length + 1 }, (_, column) => column)];
  for (let row = 1; row <= left.length; row++) {
    rows.push([row]);
    for (let column = 1; column <= right.length; column++) {
      const swapped = row > 1 && column > 1 && left[row - 1] === right[column - 2] &&
        left[row - 2] === right[column - 1];
      rows[row][column] = Math.min(
        rows[row - 1][column] + 1,
        rows[row][column - 1] + 1,
        rows[row - 1][column - 1] + (left[row - 1] === right[column - 1] ? 0 : 1),
        swapped ? rows[row - 2][column - 2] + 1 : Infinity,
      );
    }
  }
  return rows[left.length][right.length];
}

/** As in "a, b and c". The names past `most` are only counted. */
export function listed(names: readonly string[], conjunction = "and", most = 12): string {
  const shown = names.slice(0, most);
  const last = names.length > shown.length ? `${names.length - shown.length} more` : shown.pop();
  return shown.length > 0 ? `${shown.join(", ")} ${conjunction} ${last}` : `${last}`;
}
