import type { Size } from "./header.js";
import type { Frame } from "./worker.js";

/** A longer canvas stays blank in some browsers. */
const LONGEST_SIDE = 16384;

/** The largest `reduce` that still gives `width` × `height` pixels and that a canvas can hold. */
export function reduceFor(info: Size, width: number, height: number): number {
  const longest = Math.max(info.width, info.height);
  const covers = (scale: number) =>
    Math.ceil(info.width / scale) >= Math.floor(width) &&
    Math.ceil(info.height / scale) >= Math.floor(height);
  let reduce = 0;
  while (longest > LONGEST_SIDE * 2 ** reduce) reduce++;
  while (longest > 2 ** reduce && covers(2 ** (reduce + 1))) reduce++;
  return reduce;
}

/** Returns the canvas that shows the frame: this one, or its replacement in another colour space. */
export function paint(canvas: HTMLCanvasElement, { bitmap, isSrgb }: Frame): HTMLCanvasElement {
  // Wide only on a wide screen: without a GPU, Chromium takes every canvas for sRGB.
  const colorSpace = !isSrgb && matchMedia("(color-gamut: p3)").matches ? "display-p3" : "srgb";
  let target = canvas;
  const current = canvas.getContext("2d", { colorSpace })?.getContextAttributes().colorSpace;
  if (current && current !== colorSpace) {
    target = canvas.cloneNode() as HTMLCanvasElement;
    canvas.replaceWith(target);
  }
  target.width = bitmap.width;
  target.height = bitmap.height;
  target.getContext("2d", { colorSpace })?.drawImage(bitmap, 0, 0);
  bitmap.close();
  return target;
}
