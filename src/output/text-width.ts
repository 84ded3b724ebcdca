const WIDE =
  /^(?:[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe30-\ufe6f\uff00-\uff60\uffe0-\uffe6\u{20000}-\u{3fffd}]|\p{Emoji_Presentation}|.\ufe0f)/u;

let segmenter: Intl.Segmenter | undefined;

/** How many columns of a terminal some text takes. */
export function textWidth(text: string): number {
  if (/^[ -~]*$/.test(text)) return text.length;
  let width = 0;
  for (const { segment } of (segmenter ??= new Intl.Segmenter()).segment(text)) {
    width += WIDE.test(segment) ? 2 : /^[\p{Cf}\p{Mn}]+$/u.test(segment) ? 0 : 1;
  }
  return width;
}
