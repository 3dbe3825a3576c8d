// The functions that decode on the thread that calls them.
import {
  type DecodeOptions,
  decodeNow,
  type Info,
  infoNow,
  MOST_HEADER_BYTES,
  type Picture,
} from "./decode.js";
import { load } from "./files.js";
import { isFilter, readHeader } from "./header.js";
import { MissingFile, modulePath } from "./library.js";

export type Bytes = ArrayBuffer | ArrayBufferView;

function asBytes(data: Bytes): Uint8Array {
  if (ArrayBuffer.isView(data))
    return new Uint8Array(data.buffer, data.byteOffset, data.byteLength);
  if (data?.[Symbol.toStringTag]?.endsWith("ArrayBuffer")) return new Uint8Array(data);
  throw new TypeError("the data must be an ArrayBuffer or a view of one, such as a Uint8Array");
}

/** Runs a task, and runs it again each time that it has had to wait for a file. */
async function withFiles<T>(task: () => T): Promise<T> {
  for (;;) {
    try {
      return task();
    } catch (error) {
      if (!(error instanceof MissingFile)) throw error;
      await load(error.message);
    }
  }
}

/** Reads a file's header. The rest of the file need not be there. */
export async function info(data: Bytes): Promise<Info> {
  const start = Uint8Array.from(asBytes(data).subarray(0, MOST_HEADER_BYTES));
  return withFiles(() => infoNow(start));
}

/** Decodes a file of the wavelet mode, on the calling thread. */
export async function decode(data: Bytes, options: DecodeOptions = {}): Promise<Picture> {
  const bytes = new Uint8Array(asBytes(data)); // the caller may reuse its buffer while this waits
  const weights = readHeader(bytes)?.weights ?? [];
  const needed = weights.filter((path) => !(options.reduce && isFilter(path)));
  await Promise.allSettled([modulePath(), ...needed].map(load));
  return withFiles(() => decodeNow(bytes, options));
}
