/** Short enough to pass for a response to a pinch or a hover. */
const POLL_MS = 250;

/**
 * Calls `react` when an element may be shown differently. No observer reports a transform, so it
 * is also called now and then while the element is in view, for as long as it returns true.
 */
export class Watch {
  readonly #element: HTMLElement;
  readonly #react: () => boolean;
  // A frame later, since a size that changes within this callback is reported as a page's error.
  readonly #resizes = new ResizeObserver(() => requestAnimationFrame(() => this.check()));
  readonly #crossings = new IntersectionObserver((entries) => {
    this.#inView = entries[entries.length - 1].isIntersecting;
    this.check();
  });
  #inView = false;
  #timer?: number;

  constructor(element: HTMLElement, react: () => boolean) {
    this.#element = element;
    this.#react = react;
  }

  /** An inline element has no size to observe, so the child's stands in. */
  start(child: Element): void {
    this.#resizes.observe(this.#element);
    this.#resizes.observe(child);
    this.#crossings.observe(this.#element);
  }

  stop(): void {
    this.#resizes.disconnect();
    this.#crossings.disconnect();
    this.#inView = false;
  }

  check(): void {
    clearTimeout(this.#timer);
    if (this.#element.isConnected && this.#react() && this.#inView) {
      this.#timer = setTimeout(() => this.check(), POLL_MS);
    }
  }
}
