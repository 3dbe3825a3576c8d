import type { Size } from "../header.js";

const [LEAST_SCALE, MOST_SCALE] = [1 / 256, 64];
const WHEEL_PIXELS_PER_OCTAVE = 300;

/** Scales the canvas inside a scrolling view. The wheel zooms, and dragging pans. */
export class Zoom {
  readonly #view: HTMLElement;
  readonly #label: HTMLElement;
  #size: Size = { width: 1, height: 1 };
  /** Screen pixels for each of the picture's. */
  #scale = 1;

  constructor(view: HTMLElement, label: HTMLElement) {
    this.#view = view;
    this.#label = label;
    view.onwheel = (event) => {
      event.preventDefault();
      this.by(2 ** (-event.deltaY / WHEEL_PIXELS_PER_OCTAVE), event);
    };
    view.onpointermove = ({ buttons, pointerType, movementX, movementY }) => {
      if (buttons === 1 && pointerType === "mouse") view.scrollBy(-movementX, -movementY);
    };
  }

  /** A new picture is shown whole, and no larger than it is. */
  reset(size: Size): void {
    this.#size = size;
    this.fit(1);
  }

  fit(most = MOST_SCALE): void {
    const { width, height } = this.#view.getBoundingClientRect();
    const scale = Math.min(width / this.#size.width, height / this.#size.height);
    this.to(Math.min(scale * devicePixelRatio, most));
  }

  by(factor: number, anchor?: { x: number; y: number }): void {
    this.to(this.#scale * factor, anchor);
  }

  /** The point of the picture under `anchor` stays there. */
  to(scale: number, anchor = this.#middle()): void {
    const canvas = this.#view.firstElementChild as HTMLElement;
    const before = canvas.getBoundingClientRect();
    this.#scale = Math.min(Math.max(scale, LEAST_SCALE), MOST_SCALE);
    canvas.style.width = `${(this.#size.width * this.#scale) / devicePixelRatio}px`;
    canvas.style.height = `${(this.#size.height * this.#scale) / devicePixelRatio}px`;
    canvas.style.imageRendering = this.#scale >= 2 ? "pixelated" : "auto";
    this.#label.textContent = `${Math.round(100 * this.#scale)}%`;

    const after = canvas.getBoundingClientRect();
    const growth = after.width / before.width;
    this.#view.scrollBy(
      after.x + (anchor.x - before.x) * growth - anchor.x,
      after.y + (anchor.y - before.y) * growth - anchor.y,
    );
  }

  #middle(): { x: number; y: number } {
    const { x, y, width, height } = this.#view.getBoundingClientRect();
    return { x: x + width / 2, y: y + height / 2 };
  }
}
