import { SscImageElement } from "./element/element.js";

export type { Color, DecodeOptions, Info, Picture } from "./decode.js";
export { toImageBitmap, toImageData } from "./display.js";
export { type ErrorCode, SscError } from "./errors.js";
export { type Bytes, decode, info } from "./foreground.js";
export { toPng } from "./png.js";
export { SscImageElement };

declare global {
  interface HTMLElementTagNameMap {
    "ssc-image": SscImageElement;
  }
}

if (globalThis.customElements && !customElements.get("ssc-image")) {
  customElements.define("ssc-image", SscImageElement);
}
