// Reads the package's own files: over HTTP in a browser, and from disk in Node.
import { catalog } from "./catalog.js";
import { loadError } from "./errors.js";

export function hasFile(path: string): boolean {
  return path in catalog;
}

async function read(address: URL): Promise<Uint8Array<ArrayBuffer>> {
  if (address.protocol === "file:" && "process" in globalThis) {
    const nodeOnly = "node:fs/promises"; // in a variable, so that bundlers leave it alone
    const { readFile } = await import(/* @vite-ignore */ /* webpackIgnore: true */ nodeOnly);
    return readFile(address);
  }
  const response = await fetch(address);
  if (!response.ok) throw new Error(`HTTP status ${response.status}`);
  return new Uint8Array(await response.arrayBuffer());
}

/** Checks the size, since a server's error page taken for weights would give wrong pixels. */
export async function readFile(path: string): Promise<Uint8Array<ArrayBuffer>> {
  const { address, size } = catalog[path];
  try {
    const bytes = await read(address);
    if (bytes.length !== size) throw new Error(`it has ${bytes.length} bytes instead of ${size}`);
    return bytes;
  } catch (cause) {
    throw loadError(address, cause);
  }
}

/** Wraps `load` so that calls for one path share a result. A failure is tried again next time. */
export function once<T>(load: (path: string) => Promise<T>): (path: string) => Promise<T> {
  const results = new Map<string, Promise<T>>();
  return (path) => {
    let result = results.get(path);
    if (!result) {
      result = load(path);
      results.set(path, result);
      result.catch(() => results.delete(path));
    }
    return result;
  };
}
