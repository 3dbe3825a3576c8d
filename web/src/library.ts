// Runs libssc, and gives it what native/wasm/host.cpp imports.
import { statusError } from "./errors.js";
import { hasFile, once, readFile } from "./files.js";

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

const weights = new Map<string, Uint8Array>();
const loadWeights = once(async (path) => weights.set(path, await readFile(path)));
const compile = once(async (path) => WebAssembly.compile(await readFile(path)));

/** Ends a call that asked for weights which have not been fetched yet. */
class MissingWeights extends Error {}

export class Library {
  exports!: Exports;
  readonly #placedWeights = new Map<string, number>();
  readonly #borrowed: number[] = [];

  static async start(module: WebAssembly.Module): Promise<Library> {
    const library = new Library();
    const host = {
      weights: library.#placeWeights.bind(library),
      fail: library.#fail.bind(library),
    };
    const instance = await WebAssembly.instantiate(module, { host });
    library.exports = instance.exports as unknown as Exports;
    library.exports._initialize();
    return library;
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
    if (!hasFile(path)) return 0;
    const contents = weights.get(path);
    if (!contents) throw new MissingWeights(path);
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

let idle: Library | undefined;
let modulePath: string | undefined;
let queue: Promise<unknown> = Promise.resolve();

/** A failure leaves the library's frames unfinished, so its instance is never used again. */
async function attempt<T>(module: WebAssembly.Module, task: (library: Library) => T): Promise<T> {
  const library = idle ?? (await Library.start(module));
  idle = undefined;
  const result = task(library);
  library.release();
  if (library.exports.memory.buffer.byteLength <= MOST_IDLE_BYTES) idle = library;
  return result;
}

/** Runs a task, and runs it again each time that it has had to wait for weights. */
export async function withLibrary<T>(task: (library: Library) => T): Promise<T> {
  modulePath ??= WebAssembly.validate(RELAXED_SIMD_PROBE) ? "ssc-relaxed.wasm" : "ssc.wasm";
  const module = await compile(modulePath);
  for (;;) {
    // In turn, so that many calls at once share one instance.
    const result = queue.then(() => attempt(module, task));
    queue = result.then(
      () => {},
      () => {},
    );
    try {
      return await result;
    } catch (error) {
      if (!(error instanceof MissingWeights)) throw error;
      await loadWeights(error.message);
    }
  }
}
