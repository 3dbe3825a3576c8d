import { loadError } from "./errors.js";

const [PARTIAL_CONTENT, RANGE_NOT_SATISFIABLE] = [206, 416];

/** The start of a file on a server, which can be made longer. */
export class Download {
  readonly address: string;
  size = 0;
  /** The server has no more. */
  complete = false;
  #buffer = new Uint8Array(0);
  #version: string | null = null;
  #grew = () => {};

  constructor(address: string) {
    this.address = address;
  }

  /** A copy of up to `limit` bytes. */
  prefix(limit: number): Uint8Array {
    return this.#buffer.slice(0, Math.min(limit, this.size));
  }

  /** Resolves when the size is another. Only the latest caller is told. */
  changedFrom(size: number): Promise<void> {
    return new Promise((resolve) => {
      if (this.size === size) this.#grew = resolve;
      else resolve();
    });
  }

  /** Fetches until there are `limit` bytes, or the file ends. */
  async extend(limit: number, signal: AbortSignal): Promise<void> {
    try {
      while (!this.complete && this.size < limit) await this.#request(limit, signal);
    } catch (cause) {
      throw loadError(this.address, cause);
    }
  }

  async #request(limit: number, signal: AbortSignal): Promise<void> {
    const start = this.size;
    const range = `bytes=${start}-${limit === Infinity ? "" : limit - 1}`;
    const headers = range === "bytes=0-" ? undefined : { Range: range };
    const response = await fetch(this.address, { headers, signal });
    if (response.status === RANGE_NOT_SATISFIABLE) {
      // The file may have been replaced by a shorter one, which only its start can tell.
      this.complete = start === 0;
      this.size = 0;
      return;
    }
    if (!response.ok || !response.body) throw new Error(`HTTP status ${response.status}`);

    // If the file has been replaced, the bytes that we have are of no use.
    const version = response.headers.get("ETag") ?? response.headers.get("Last-Modified");
    if (version !== this.#version) this.size = 0;
    this.#version = version;
    const partial = response.status === PARTIAL_CONTENT;
    if (partial && this.size < start) return response.body.cancel();

    // A server that knows no ranges sends the whole file.
    let position = partial ? start : 0;
    const reader = response.body.getReader();
    for (let part = await reader.read(); !part.done; part = await reader.read()) {
      signal.throwIfAborted();
      position = this.#write(part.value, position);
      if (!partial && position >= limit) return reader.cancel();
    }
    // One may also send less of a range than was asked for.
    const total = Number(response.headers.get("Content-Range")?.split("/")[1]);
    this.complete = position === start || (total ? position >= total : position < limit);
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
    this.#grew();
    return end;
  }
}
