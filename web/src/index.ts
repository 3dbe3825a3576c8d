import { SscImageElement } from "./element.js";

export type { Bytes, Color, DecodeOptions, Info, Picture } from "./decode.js";
export { decode, info } from "./decode.js";
export { toImageBitmap, toImageData } from "./display.js";
export { type ErrorCode, SscError } from "./errors.js";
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
