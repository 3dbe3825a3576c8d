import type { Picture } from "./decode.js";
import { levelTables } from "./levels.js";
import { toPng } from "./png.js";

/**
 * The picture as 8-bit RGBA, with no colour conversion. Node has no `ImageData`, so there this is a
 * plain object with the same fields.
 */
export function toImageData(picture: Picture): ImageData {
  const { width, height, channels, samples } = picture;
  const tables = levelTables(picture, 255);
  const [levels] = tables;
  const opacities = channels % 2 ? undefined : tables[channels - 1];
  const step = channels < 3 ? 0 : 1;
  const data = new Uint8ClampedArray(4 * width * height);
  for (let from = 0, to = 0; to < data.length; from += channels, to += 4) {
    data[to] = levels[samples[from]];
    data[to + 1] = levels[samples[from + step]];
    data[to + 2] = levels[samples[from + 2 * step]];
    data[to + 3] = opacities ? opacities[samples[from + channels - 1]] : 255;
  }
  if (typeof ImageData === "undefined") return { width, height, data, colorSpace: "srgb" };
  return new ImageData(data, width, height);
}

const SRGB_CICP = "1,13,0,1";

/** Whether the samples need no conversion. As in PNG, the first description listed here counts. */
export function isSrgb({ color }: Picture): boolean {
  if (color.cicp) return color.cicp.join() === SRGB_CICP;
  if (color.deflatedProfile) return false;
  return color.srgbIntent !== undefined || !(color.gamma || color.chromaticities);
}

/** The picture, ready to draw in its true colours. For browsers only. */
export async function toImageBitmap(picture: Picture): Promise<ImageBitmap> {
  // A browser applies a profile only to the files that it decodes itself.
  return createImageBitmap(isSrgb(picture) ? toImageData(picture) : await toPng(picture));
}
