import { loadError } from "../errors.js";
import { type Header, readHeader } from "../header.js";

const [PARTIAL_CONTENT, RANGE_NOT_SATISFIABLE] = [206, 416];

/** Where to cut a file for `max-bytes`, which does not count the metadata. */
export function cutFor(maxBytes: number, header?: Header): number {
  return maxBytes + (header?.metadataSize ?? 0);
}

/** The start of a file on a server, which can be made longer. */
export class Download {
  size = 0;
  header?: Header;
  readonly #address: string;
  readonly #onHeader: (header: Header) => void;
  /** The server has no more. */
  #complete = false;
  /** It may have no more, so the next range begins at the last byte that we have. */
  #overlaps = false;
  #buffer = new Uint8Array(0);
  #version: string | null = null;
  #grew = () => {};

  constructor(address: string, onHeader: (header: Header) => void) {
    this.#address = address;
    this.#onHeader = onHeader;
  }

  /** A copy of the bytes that have come, up to the cut. */
  prefix(maxBytes: number): Uint8Array {
    return this.#buffer.slice(0, Math.min(cutFor(maxBytes, this.header), this.size));
  }

  /** Resolves when the size is another. Only the latest caller is told. */
  changedFrom(size: number): Promise<void> {
    return new Promise((resolve) => {
      if (this.size === size) this.#grew = resolve;
      else resolve();
    });
  }

  /** Fetches up to the cut, or until the file ends. */
  async extend(maxBytes: number, signal: AbortSignal): Promise<void> {
    try {
      while (this.#wantsMore(maxBytes)) await this.#request(maxBytes, signal);
    } catch (cause) {
      throw loadError(this.#address, cause);
    }
  }

  #wantsMore(maxBytes: number): boolean {
    const end = Math.min(cutFor(maxBytes, this.header), this.header?.fileSize ?? Infinity);
    return !this.#complete && this.size < end;
  }

  async #request(maxBytes: number, signal: AbortSignal): Promise<void> {
    const [had, end] = [this.size, cutFor(maxBytes, this.header)];
    const start = this.#overlaps ? had - 1 : had;
    const range = `bytes=${start}-${end > Number.MAX_SAFE_INTEGER ? "" : end - 1}`;
    const headers = range === "bytes=0-" ? undefined : { Range: range };
    const response = await fetch(this.#address, { headers, signal });
    if (response.status === RANGE_NOT_SATISFIABLE) {
      // Either the file ends just here, or a shorter one has replaced it.
      if (had === 0) this.#complete = true;
      else if (this.#overlaps) this.#restart();
      else this.#overlaps = true;
      return;
    }
    if (!response.ok || !response.body) throw new Error(`HTTP status ${response.status}`);

    const version = response.headers.get("ETag") ?? response.headers.get("Last-Modified");
    if (version !== this.#version) this.#restart();
    this.#version = version;
    const partial = response.status === PARTIAL_CONTENT;
    if (partial && this.size < start) return response.body.cancel();

    // A server that knows no ranges sends the whole file.
    let position = partial ? start : 0;
    const reader = response.body.getReader();
    for (let part = await reader.read(); !part.done; part = await reader.read()) {
      signal.throwIfAborted();
      position = this.#write(part.value, position);
      if (!partial && position >= cutFor(maxBytes, this.header)) return reader.cancel();
    }
    // Firefox does not always report a response that ends early.
    const promised = (partial ? start : 0) + Number(response.headers.get("Content-Length"));
    const isPlain = !response.headers.has("Content-Encoding");
    if (isPlain && position < Math.min(promised, this.header?.fileSize ?? Infinity)) {
      throw new Error("the connection broke");
    }
    // A server may also send less of a range than was asked for. Across origins its total is usually
    // hidden, and so is its refusal of a range that begins past the end.
    const total = Number(response.headers.get("Content-Range")?.split("/")[1]);
    this.#complete = !partial || position <= had || position >= total;
    this.#overlaps = !total && position < end;
  }

  /** The file has been replaced, so the bytes that we have are of no use. */
  #restart(): void {
    this.size = 0;
    this.header = undefined;
    this.#overlaps = false;
  }

  #write(part: Uint8Array, position: number): number {
    const end = position + part.length;
    if (end > this.#buffer.length) {
      const larger = new Uint8Array(2 * end);
      larger.set(this.#buffer);
      this.#buffer = larger;
    }
    this.#buffer.set(part, position);
    this.size = Math.max(this.size, end);
    if (!this.header?.weights) {
      this.header = readHeader(this.#buffer.subarray(0, this.size));
      if (this.header) this.#onHeader(this.header);
    }
    this.#grew();
    return end;
  }
}
