// What an <ssc-image> puts on the page: a box of the right size, and in it a picture or a fallback.
import { paint } from "./canvas.js";
import type { Frame } from "./worker.js";

export interface Size {
  width: number;
  height: number;
}

/** The size of an empty canvas. Boxes of no height would all count as in view, and load at once. */
const UNKNOWN_SIZE = { width: 300, height: 150 };

const STYLE = `
  :host { display: inline-block }
  :host([hidden]), [hidden] { display: none !important }
  canvas { display: block; width: 100%; height: 100%; border-radius: inherit;
           object-fit: inherit; object-position: inherit }`;

export class Stage {
  readonly #host: HTMLElement;
  readonly #sheet = new CSSStyleSheet();
  readonly #slot = document.createElement("slot");
  readonly #altText = document.createElement("span");
  #canvas = document.createElement("canvas");
  #naturalSize?: Size;
  #failed = false;

  constructor(host: HTMLElement) {
    this.#host = host;
    const root = host.attachShadow({ mode: "open" });
    root.adoptedStyleSheets = [this.#sheet];
    root.append(this.#canvas, this.#slot, this.#altText);
    this.#slot.addEventListener("slotchange", () => this.update());
    this.update();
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

  /** Applies the host's `alt`, `width` and `height`. The page's own styles overrule the size. */
  update(): void {
    const host = this.#host;
    const alt = host.getAttribute("alt");
    const hasFallback = host.childElementCount > 0 || Boolean(host.textContent?.trim());
    this.#canvas.setAttribute("role", alt === "" ? "presentation" : "img");
    this.#canvas.ariaLabel = alt || null;
    this.#canvas.hidden = this.#failed;
    this.#slot.hidden = !this.#failed;
    this.#altText.hidden = !this.#failed || hasFallback;
    this.#altText.textContent = alt;

    const [width, height] = ["width", "height"].map((name) => Number(host.getAttribute(name)));
    const given = width > 0 && height > 0 ? { width, height } : UNKNOWN_SIZE;
    const natural = this.#naturalSize ?? given;
    // With a percentage in its width, the box lets a grid's column shrink, as an <img> does. But a
    // parent then measures it by its aspect ratio, so that must agree with the attributes.
    const keepsShape =
      !(height > 0) || Math.abs(width - (height * natural.width) / natural.height) < 1;
    const rules = [
      width > 0 && (keepsShape ? `width: calc(${width}px + 0%)` : `width: ${width}px`),
      height > 0 && `height: ${height}px`,
      !this.#failed &&
        `contain: size; contain-intrinsic-size: ${width || natural.width}px ${natural.height}px;
         aspect-ratio: ${natural.width} / ${natural.height}; min-width: 0; min-height: 0`,
    ];
    this.#sheet.replaceSync(`${STYLE} :host { ${rules.filter(Boolean).join(";")} }`);
  }
}
