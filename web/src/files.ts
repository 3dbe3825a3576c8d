// Reads the package's own files: over HTTP in a browser, and from disk in Node.
import { catalog } from "./catalog.js";
import { loadError, SscError } from "./errors.js";
import { files } from "./library.js";

const classicScript = (globalThis.document?.currentScript as HTMLScriptElement | null)?.src;
const loading = new Map<string, Promise<void>>();

export function addressOf(path: string): URL {
  if (!(path in catalog)) throw new SscError("newer-format", `this package has no ${path}`);
  try {
    return catalog[path].address();
  } catch {
    // esbuild empties import.meta when it makes a classic script.
    return new URL(path, classicScript);
  }
}

/** Checks the size, since a server's error page taken for weights would give wrong pixels. */
export function keep(path: string, bytes: Uint8Array<ArrayBuffer>): void {
  const { size } = catalog[path];
  if (bytes.length !== size) throw new Error(`it has ${bytes.length} bytes instead of ${size}`);
  files.set(path, bytes);
}

async function read(address: URL): Promise<Uint8Array<ArrayBuffer>> {
  if (address.protocol === "file:" && "process" in globalThis) {
    const nodeOnly = "node:fs/promises"; // a variable, which bundlers leave alone: see build.js
    const { readFile } = await import(nodeOnly);
    return readFile(address);
  }
  const response = await fetch(address);
  if (!response.ok) throw new Error(`HTTP status ${response.status}`);
  return new Uint8Array(await response.arrayBuffer());
}

/** Puts a file among this thread's. Calls share one request, and a failure is tried again. */
export async function load(path: string): Promise<void> {
  if (files.has(path)) return;
  if (!loading.has(path)) {
    const address = addressOf(path);
    const request = read(address)
      .then((bytes) => keep(path, bytes))
      .catch((cause) => Promise.reject(loadError(address, cause)))
      .finally(() => loading.delete(path));
    loading.set(path, request);
  }
  await loading.get(path);
}

/** Starts on a file that will be needed. If that fails, the call that needs it reports why. */
export function preload(path: string): void {
  load(path).catch(() => {});
}
