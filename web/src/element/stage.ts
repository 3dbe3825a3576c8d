// What an <ssc-image> puts on the page: a box of the right size, and in it a picture or a fallback.

import { paint, reduceFor } from "../canvas.js";
import type { Picture } from "../decode.js";
import { toImageData } from "../display.js";
import type { Size } from "../header.js";
import type { Frame } from "../worker.js";
import { Box } from "./box.js";

export class Stage {
  readonly box: Box;
  readonly #host: HTMLElement;
  readonly #fallback = document.createElement("div");
  readonly #altText = document.createElement("span");
  #canvas = document.createElement("canvas");
  #naturalSize?: Size;
  #failed = false;

  constructor(host: HTMLElement) {
    this.#host = host;
    const slot = document.createElement("slot");
    slot.addEventListener("slotchange", () => this.update());
    this.#fallback.append(slot, this.#altText);
    this.#canvas.className = "fill";
    const root = host.attachShadow({ mode: "open" });
    root.append(this.#canvas, this.#fallback);
    this.box = new Box(root);
  }

  /** Empties the box. Its size stays until the next header is read. */
  clear(failed = false): void {
    this.#failed = failed;
    this.#canvas.width = this.#canvas.height = 0;
    this.update();
  }

  resize(naturalSize: Size): void {
    this.#naturalSize = naturalSize;
    this.#failed = false;
    this.update();
  }

  paint(frame: Frame): void {
    this.#canvas = paint(this.#canvas, frame);
  }

  /** Converts no colours, which a browser does only behind a promise. */
  paintNow(picture: Picture): void {
    this.#canvas.width = picture.width;
    this.#canvas.height = picture.height;
    this.#canvas.getContext("2d")?.putImageData(toImageData(picture), 0, 0);
  }

  /** The largest `reduce` that leaves a picture of this size sharp, as the box is now shown. */
  reduce(size: Size, density = devicePixelRatio * (visualViewport?.scale ?? 1)): number {
    const host = this.#host;
    if (getComputedStyle(host).objectFit === "none")
      return reduceFor(size, size.width, size.height);
    const transformed = host.getBoundingClientRect();
    const width = Math.max(host.clientWidth, transformed.width);
    const height = Math.max(host.clientHeight, transformed.height);
    return reduceFor(size, width * density, height * density);
  }

  /** Whether the element has a box. One that only paper shows has none yet. */
  get isLaidOut(): boolean {
    return this.#host.clientWidth > 0;
  }

  /** Applies the host's attributes, and what the page's styles now say. */
  update(): void {
    const host = this.#host;
    if (!host.isConnected) return;
    const alt = host.getAttribute("alt");
    const hasFallback = host.childElementCount > 0 || Boolean(host.textContent?.trim());
    const size = this.#naturalSize ?? this.box.declaredSize;
    // With no size to keep, the box is as large as the fallback.
    const boxed = !this.#failed || !hasFallback || size !== undefined;
    this.#canvas.setAttribute("role", alt === "" ? "presentation" : "img");
    this.#canvas.ariaLabel = alt || null;
    this.#canvas.hidden = this.#failed;
    this.#fallback.hidden = !this.#failed;
    this.#fallback.className = boxed ? "fill" : "";
    this.#altText.textContent = hasFallback ? "" : alt;
    this.box.update(boxed ? size : null);
  }
}
