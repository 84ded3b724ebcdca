// Draws the lines of a terminal, with their colour codes, as an SVG image.
const FONT = "ui-monospace, Menlo, Consolas, 'DejaVu Sans Mono', monospace";
const FONT_SIZE = 14;
const CELL_WIDTH = 8.4;
const LINE_HEIGHT = 19;
const MARGIN = 16;
const BACKGROUND = "#1b1f27";
const FOREGROUND = "#dde1e8";
/** Black, red, green, yellow, blue, magenta, cyan and white, made to be read on the background. */
const PALETTE = "#8891a0 #f2777a #8fd18b #ebc872 #79aef5 #cf9bf0 #6fd0d8 #dde1e8".split(" ");
// deno-lint-ignore no-control-regex
const COLOUR_CODES = /\x1b\[([\d;]*)m/;

interface Style {
  readonly colour?: string;
  readonly isBold?: boolean;
  readonly isDim?: boolean;
}

export function terminalSvg(lines: readonly string[], columns: number, title: string): string {
  const width = Math.ceil(columns * CELL_WIDTH) + 2 * MARGIN;
  const height = lines.length * LINE_HEIGHT + 2 * MARGIN;
  const texts: string[] = [];
  let style: Style = {};
  for (const [row, line] of lines.entries()) {
    let spans = "";
    for (const [index, part] of line.split(COLOUR_CODES).entries()) {
      const isCodes = index % 2 === 1;
      if (isCodes) style = part.split(";").map(Number).reduce(restyled, style);
      else if (part) spans += span(part, style);
    }
    const y = MARGIN + row * LINE_HEIGHT + FONT_SIZE;
    if (spans) texts.push(`<text x="${MARGIN}" y="${y}" xml:space="preserve">${spans}</text>`);
  }
  return [
    // Indenting would add spaces to the lines.
    "<!-- deno-fmt-ignore-file -->",
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" ` +
    `viewBox="0 0 ${width} ${height}" role="img">`,
    `<title>${escaped(title)}</title>`,
    `<rect width="100%" height="100%" rx="8" fill="${BACKGROUND}"/>`,
    `<g font-family="${FONT}" font-size="${FONT_SIZE}" fill="${FOREGROUND}">`,
    ...texts,
    "</g>",
    "</svg>\n",
  ].join("\n");
}

function restyled(style: Style, code: number): Style {
  if (code === 0) return {};
  if (code === 1) return { ...style, isBold: true };
  if (code === 2) return { ...style, isDim: true };
  if (code === 22) return { colour: style.colour };
  if (code === 39) return { ...style, colour: undefined };
  // The default background, which tmux repeats after each reset.
  if (code === 49) return style;
  const isColour = (code >= 30 && code <= 37) || (code >= 90 && code <= 97);
  if (isColour) return { ...style, colour: PALETTE[code % 10] };
  throw new Error(`the picture cannot show the terminal's style ${code}`);
}

function span(text: string, { colour, isBold, isDim }: Style): string {
  let attributes = "";
  if (colour) attributes += ` fill="${colour}"`;
  if (isBold) attributes += ' font-weight="bold"';
  if (isDim) attributes += ' fill-opacity=".6"';
  return attributes ? `<tspan${attributes}>${escaped(text)}</tspan>` : escaped(text);
}

function escaped(text: string): string {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}
