// Sizes an <ssc-image> as a browser sizes an <img>. CSS has rules of their own for images, which
// a custom element cannot ask for. So a hidden canvas lends it an image's intrinsic width, and the
// element's rules depend on what the page's styles say.
import type { Size } from "../header.js";

/** The size of an empty canvas. Boxes of no height would all count as in view, and load at once. */
const UNKNOWN_SIZE = { width: 300, height: 150 };

const STYLE = `
  :host { display: inline-block }
  :host([hidden]), [hidden] { display: none !important }
  .fill { display: block; width: 100%; height: 100%; contain: size; border-radius: inherit;
          object-fit: inherit; object-position: inherit }
  div.fill { contain: strict; overflow-wrap: anywhere }
  .fill ::slotted(img) { display: block; width: 100%; height: 100%; object-fit: inherit }
  #sizer { float: left; max-height: inherit; margin-bottom: -999999px;
           visibility: hidden; scale: 0 }
  #probe { display: none; width: inherit; height: inherit }`;

export class Box {
  /** A style of the page's is overruled, so a change to it would go unseen. */
  overrules = false;
  readonly #host: HTMLElement;
  readonly sizer = Object.assign(document.createElement("canvas"), { id: "sizer" });
  /** Its style has the host's sides as the page gives them, where the host's own has pixels. */
  readonly #probe = Object.assign(document.createElement("span"), { id: "probe" });
  readonly #sheets = [new CSSStyleSheet(), new CSSStyleSheet()];
  readonly #written = ["", ""];

  /** Children of the class `fill` take the box's size. */
  constructor(root: ShadowRoot) {
    this.#host = root.host as HTMLElement;
    root.adoptedStyleSheets = this.#sheets;
    root.append(this.sizer, this.#probe);
  }

  /** The size that `width` and `height` promise, if both count pixels. */
  get declaredSize(): Size | undefined {
    const [width, height] = [pixels(this.#side("width")), pixels(this.#side("height"))];
    return width && height ? { width, height } : undefined;
  }

  /** With `null`, the box is as large as its content. */
  update(natural: Size | null = UNKNOWN_SIZE): void {
    // The page's own styles overrule these, as they do an image's `width` and `height`.
    const [width, height] = [this.#side("width") ?? "fit-content", this.#side("height") ?? "auto"];
    this.#write(0, `${STYLE} :host { width: ${width}; height: ${height} }`);
    if (this.overrules) this.#write(1, "");
    const overruling = this.#overruling();
    this.overrules = overruling !== "";
    this.sizer.hidden = !natural;
    this.#write(1, overruling + (natural ? this.#imageRules(natural) : ""));
  }

  /** Unlike an image, an inline box ignores its size, and a block of no size fills its line. */
  #overruling(): string {
    const { display } = getComputedStyle(this.#host);
    if (display === "inline") return ":host { display: inline-block !important }";
    const { width, height } = getComputedStyle(this.#probe);
    const fills = display === "block" && width === "auto" && height === "auto";
    return fills && !flexDirection(this.#host) ? ":host { width: fit-content !important }" : "";
  }

  #imageRules(natural: Size): string {
    const { width, height } = getComputedStyle(this.#probe);
    const { display, maxWidth } = getComputedStyle(this.#host);
    const flex = flexDirection(this.#host);
    const ratio = `${natural.width} / ${natural.height}`;
    const given = pixels(this.#side("width"));
    // With a percentage in `max-width`, an image lets its grid column or table cell shrink. Other
    // boxes need one in `width`, and are then measured by their content.
    const yields = flex !== "row" && pixels(width) === given && maxWidth.includes("%");
    const host = [
      yields && `width: calc(${given}px + 0%);`,
      (!!flex || display === "inline-block") && !this.#side("width") && "width: auto;",
      // Otherwise the ratio would only make a parent take the box for wider than it is.
      (height === "auto" || width === "auto") && `aspect-ratio: auto ${ratio};`,
      // WebKit would let a flex item that clips shrink to nothing.
      (!flex || (flex === "column" && height === "auto")) && "overflow: clip;",
      flex !== "row" && "min-width: 0;",
      flex !== "column" && "min-height: 0;",
    ];
    // Without a context, a canvas of any size takes no memory.
    this.sizer.width = yields ? given : natural.width;
    this.sizer.height = yields ? 0 : natural.height;
    const sizer = [
      height !== "auto" && "height: 100%;",
      flex !== "row" && "width: inherit; max-width: inherit;",
    ];
    const fill = [(flex === "column" || !height.endsWith("px")) && `aspect-ratio: ${ratio};`];
    const block = (rules: (string | false)[]) => `{ ${rules.filter(Boolean).join(" ")} }`;
    return `:host ${block(host)} #sizer ${block(sizer)} .fill ${block(fill)}`;
  }

  /** HTML's rule for `width` and `height`: a number, which counts pixels unless % follows it. */
  #side(name: string): string | undefined {
    const found = this.#host.getAttribute(name)?.match(/^\s*(\d+(?:\.\d+)?)(%?)/);
    return found ? found[1] + (found[2] || "px") : undefined;
  }

  #write(index: number, rules: string): void {
    if (rules !== this.#written[index]) this.#sheets[index].replaceSync(rules);
    this.#written[index] = rules;
  }
}

/** NaN for a length that has no pixels in it. */
function pixels(length = ""): number {
  return Number(length.match(/([\d.]+)px/)?.[1]);
}

function flexDirection(item: HTMLElement): "row" | "column" | undefined {
  if (["absolute", "fixed"].includes(getComputedStyle(item).position)) return undefined;
  let parent = parentOf(item);
  while (parent && getComputedStyle(parent).display === "contents") parent = parentOf(parent);
  const style = parent && getComputedStyle(parent);
  if (!style?.display.endsWith("flex")) return undefined;
  return style.flexDirection.startsWith("row") ? "row" : "column";
}

function parentOf(child: Element): Element | undefined {
  return child.assignedSlot ?? child.parentElement ?? (child.parentNode as ShadowRoot | null)?.host;
}
