import type { Picture } from "./decode.js";

/** For each channel, a table from samples to the scale on which white and opaque are `top`. */
export function levelTables({ channels, depth, dataRange }: Picture, top: number): Uint16Array[] {
  const peak = 2 ** depth - 1;
  const table = (white: number) =>
    new Uint16Array(peak + 1).map((_, sample) => Math.min(Math.round((sample * top) / white), top));
  const tables: Uint16Array[] = Array(channels).fill(table(dataRange));
  if (channels % 2 === 0) tables[channels - 1] = table(peak);
  return tables;
}
