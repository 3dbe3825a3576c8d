// The thread on which the element and the viewer decode. background.ts is its other end.
import { type DecodeOptions, decodeNow, infoNow } from "./decode.js";
import { isSrgb, toImageBitmap } from "./display.js";
import { type ErrorCode, messageOf, SscError } from "./errors.js";
import { files, MissingFile } from "./library.js";
import { toPng } from "./png.js";

export interface Frame {
  bitmap: ImageBitmap;
  isSrgb: boolean;
}

const tasks = {
  info: async (start: Uint8Array) => infoNow(start),
  async frame(bytes: Uint8Array, options: DecodeOptions): Promise<Frame> {
    const picture = decodeNow(bytes, options);
    return { bitmap: await toImageBitmap(picture), isSrgb: isSrgb(picture) };
  },
  png: async (bytes: Uint8Array, options: DecodeOptions) => toPng(decodeNow(bytes, options)),
};

export type Tasks = typeof tasks;

export interface Order {
  id: number;
  task: keyof Tasks;
  inputs: [Uint8Array, DecodeOptions];
  /** The modules and weights that have come since the last order. */
  newFiles: typeof files;
}

export interface Reply {
  id: number;
  result?: unknown;
  /** The path of a file without which the task cannot be done. */
  missing?: string;
  failure?: { code?: ErrorCode; message: string };
}

self.onmessage = async ({ data: { id, task, inputs, newFiles } }: MessageEvent<Order>) => {
  for (const [path, contents] of newFiles) files.set(path, contents);
  try {
    const result = await tasks[task](...inputs);
    const transfer = "bitmap" in result ? [result.bitmap] : [];
    self.postMessage({ id, result } satisfies Reply, { transfer });
  } catch (error) {
    const code = error instanceof SscError ? error.code : undefined;
    const missing = error instanceof MissingFile ? error.message : undefined;
    self.postMessage({ id, missing, failure: { code, message: messageOf(error) } } satisfies Reply);
  }
};
