// Runs libssc, and gives it what native/wasm/host.cpp imports.
import { statusError } from "./errors.js";

/** The functions of ssc.h, with addresses for pointers. */
interface Exports {
  memory: WebAssembly.Memory;
  _initialize(): void;
  allocate(size: number): number;
  free(address: number): void;
  ssc_read_info(data: number, size: number, info: number): number;
  ssc_decoded_size(info: number, reduce: number, width: number, height: number): number;
  ssc_decode(data: number, size: number, options: number, pixels: number, room: number): number;
  ssc_find_chunk(data: number, size: number, type: number, body: number, length: number): number;
  ssc_status_message(status: number): number;
}

/** A module whose one function is i16x8.relaxed_dot_i8x16_i7x16_s of its two arguments. */
const RELAXED_SIMD_PROBE = Uint8Array.of(
  ...[0, 97, 115, 109, 1, 0, 0, 0, 1, 7, 1, 96, 2, 123, 123, 1, 123, 3, 2, 1, 0],
  ...[10, 11, 1, 9, 0, 32, 0, 32, 1, 253, 146, 2, 11],
);

/** An instance's memory never shrinks, so one that has grown past this is not kept. */
const MOST_IDLE_BYTES = 128 << 20;

/** The modules and weights that this thread has, by their paths in dist/. */
export const files = new Map<string, Uint8Array<ArrayBuffer>>();

/** Ends a call that needs a file which this thread lacks. The message is its path. */
export class MissingFile extends Error {}

function need(path: string): Uint8Array<ArrayBuffer> {
  const contents = files.get(path);
  if (!contents) throw new MissingFile(path);
  return contents;
}

export function modulePath(): string {
  return WebAssembly.validate(RELAXED_SIMD_PROBE) ? "ssc-relaxed.wasm" : "ssc.wasm";
}

export class Library {
  readonly exports: Exports;
  readonly #placedWeights = new Map<string, number>();
  readonly #borrowed: number[] = [];

  constructor(module: WebAssembly.Module) {
    const host = { weights: this.#placeWeights.bind(this), fail: this.#fail.bind(this) };
    this.exports = new WebAssembly.Instance(module, { host }).exports as unknown as Exports;
    this.exports._initialize();
  }

  /** Views of the memory, which last only until it next grows. */
  bytes(address: number, size?: number): Uint8Array<ArrayBuffer> {
    return new Uint8Array(this.exports.memory.buffer, address, size);
  }

  words(address: number): Uint32Array {
    return new Uint32Array(this.exports.memory.buffer, address);
  }

  /** The address of room that lasts until the end of `withLibrary`. */
  borrow(size: number): number {
    const address = this.exports.allocate(Math.min(size, 2 ** 32 - 1));
    this.#borrowed.push(address);
    return address;
  }

  /** The same, filled with a copy. */
  place(contents: ArrayBufferView): number {
    const { buffer, byteOffset, byteLength } = contents;
    const address = this.borrow(byteLength);
    this.bytes(address).set(new Uint8Array(buffer, byteOffset, byteLength));
    return address;
  }

  release(): void {
    for (const address of this.#borrowed.splice(0)) this.exports.free(address);
  }

  check(status: number): void {
    if (status !== 0) this.#fail(status, this.exports.ssc_status_message(status));
  }

  #text(address: number, size = this.bytes(address).indexOf(0)): string {
    return new TextDecoder().decode(this.bytes(address, size));
  }

  #fail(status: number, message: number): never {
    throw statusError(status, this.#text(message));
  }

  #placeWeights(model: number, name: number, length: number, size: number): number {
    const path = `models/${model}/${this.#text(name, length)}.bin`;
    const contents = need(path);
    let address = this.#placedWeights.get(path);
    if (address === undefined) {
      address = this.exports.allocate(contents.length);
      this.bytes(address).set(contents);
      this.#placedWeights.set(path, address);
    }
    this.words(size)[0] = contents.length;
    return address;
  }
}

let compiled: WebAssembly.Module | undefined;
let idle: Library | undefined;

/** A failure leaves the library's frames unfinished, so its instance is never used again. */
export function withLibrary<T>(task: (library: Library) => T): T {
  compiled ??= new WebAssembly.Module(need(modulePath()));
  const library = idle ?? new Library(compiled);
  idle = undefined;
  const result = task(library);
  library.release();
  if (library.exports.memory.buffer.byteLength <= MOST_IDLE_BYTES) idle = library;
  return result;
}
