// A canvas can write a PNG too, but loses 16 bits, the profile, and the colour of clear pixels.
import { crc32 } from "./crc.js";
import type { Color, Picture } from "./decode.js";
import { levelTables } from "./levels.js";

type Part = Uint8Array<ArrayBuffer>;

const SIGNATURE = Uint8Array.of(137, 80, 78, 71, 13, 10, 26, 10);
const COLOR_TYPES = [0, 4, 2, 6]; // for 1 to 4 channels
const FILTER_UP = 2;
const FIXED_POINT = 100_000; // of gAMA and cHRM

function bigEndian(...numbers: number[]): Part {
  const view = new DataView(new ArrayBuffer(4 * numbers.length));
  for (const [index, number] of numbers.entries()) view.setUint32(4 * index, Math.round(number));
  return new Uint8Array(view.buffer);
}

function ascii(text: string): Part {
  return new TextEncoder().encode(text);
}

function chunk(type: string, ...body: Part[]): Part[] {
  const parts = [ascii(type), ...body];
  const size = body.reduce((sum, part) => sum + part.length, 0);
  return [bigEndian(size), ...parts, bigEndian(crc32(...parts))];
}

function colorChunks({ deflatedProfile, cicp, gamma, chromaticities, srgbIntent }: Color): Part[] {
  const fixed = (numbers: number[]) => bigEndian(...numbers.map((number) => number * FIXED_POINT));
  const parts: Part[] = [];
  if (cicp) parts.push(...chunk("cICP", Uint8Array.from(cicp)));
  if (deflatedProfile) parts.push(...chunk("iCCP", ascii("ICC profile\0\0"), deflatedProfile));
  else if (srgbIntent !== undefined) parts.push(...chunk("sRGB", Uint8Array.of(srgbIntent)));
  if (gamma) parts.push(...chunk("gAMA", fixed([gamma])));
  if (chromaticities) parts.push(...chunk("cHRM", fixed(chromaticities)));
  return parts;
}

/** Each row is its filter's number, then its bytes less those of the row above. */
function filteredRows(picture: Picture): Part {
  const { width, height, channels, depth, samples } = picture;
  const tables = levelTables(picture, 2 ** depth - 1);
  const stride = 1 + (width * channels * depth) / 8;
  const rows = new Uint8Array(height * stride);
  for (let from = 0, to = 0; to < rows.length; ) {
    if (to % stride === 0) to++;
    for (const levels of tables) {
      const level = levels[samples[from++]];
      if (depth === 16) rows[to++] = level >> 8;
      rows[to++] = level;
    }
  }
  for (let at = rows.length - 1; at >= stride; at--) rows[at] -= rows[at - stride];
  for (let at = 0; at < rows.length; at += stride) rows[at] = FILTER_UP;
  return rows;
}

/**
 * A PNG file with the picture's depth, channels and colour description. Samples are exact, unless
 * `dataRange` is below the depth's peak: then they are stretched, so that white looks white.
 */
export async function toPng(picture: Picture): Promise<Blob> {
  const { width, height, channels, depth, color } = picture;
  const layout = Uint8Array.of(depth, COLOR_TYPES[channels - 1], 0, 0, 0);
  const rows = new Blob([filteredRows(picture)]).stream();
  const deflated = new Response(rows.pipeThrough(new CompressionStream("deflate")));
  const parts = [
    SIGNATURE,
    ...chunk("IHDR", bigEndian(width, height), layout),
    ...colorChunks(color),
    ...chunk("IDAT", new Uint8Array(await deflated.arrayBuffer())),
    ...chunk("IEND"),
  ];
  return new Blob(parts, { type: "image/png" });
}
