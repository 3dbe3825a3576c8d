// The thread on which the element and the viewer decode. background.ts is its other end.
import { type DecodeOptions, decode, info } from "./decode.js";
import { isSrgb, toImageBitmap } from "./display.js";
import { type ErrorCode, messageOf, SscError } from "./errors.js";
import { withLibrary } from "./library.js";
import { toPng } from "./png.js";

export interface Frame {
  bitmap: ImageBitmap;
  isSrgb: boolean;
}

const tasks = {
  prepare: () => withLibrary(() => {}),
  info,
  async frame(bytes: Uint8Array, options: DecodeOptions): Promise<Frame> {
    const picture = await decode(bytes, options);
    return { bitmap: await toImageBitmap(picture), isSrgb: isSrgb(picture) };
  },
  png: async (bytes: Uint8Array, options: DecodeOptions) => toPng(await decode(bytes, options)),
};

export type Tasks = typeof tasks;

export interface Order {
  id: number;
  task: keyof Tasks;
  inputs: [Uint8Array, DecodeOptions];
}

export interface Reply {
  id: number;
  result?: unknown;
  failure?: { code?: ErrorCode; message: string };
}

self.onmessage = async ({ data: { id, task, inputs } }: MessageEvent<Order>) => {
  try {
    const result = await tasks[task](...inputs);
    const transfer = result && "bitmap" in result ? [result.bitmap] : [];
    self.postMessage({ id, result } satisfies Reply, { transfer });
  } catch (error) {
    const code = error instanceof SscError ? error.code : undefined;
    self.postMessage({ id, failure: { code, message: messageOf(error) } } satisfies Reply);
  }
};
