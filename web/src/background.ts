// Hands tasks to the page's one worker, which starts when it is first needed. The page fetches the
// worker's files for it, so that none of them waits for the worker's script.
import { loadError, SscError } from "./errors.js";
import { addressOf, load, preload } from "./files.js";
import { files, modulePath } from "./library.js";
import type { Reply, Tasks } from "./worker.js";

const waiting = new Map<number, { resolve(reply: Reply): void; reject(error: Error): void }>();
const sentFiles = new Set<string>();
let worker: Worker | undefined;
let lastId = 0;

function start(): Worker {
  const { origin, href } = addressOf("worker.js");
  // A worker's script must come from the page's origin, but it may import one from a CDN.
  const importer = new Blob([`import ${JSON.stringify(href)}`], { type: "text/javascript" });
  const script = origin === location.origin ? href : URL.createObjectURL(importer);
  const started = new Worker(script, { type: "module" });
  started.onmessage = ({ data }: MessageEvent<Reply>) => {
    waiting.get(data.id)?.resolve(data);
    waiting.delete(data.id);
  };
  started.onerror = ({ message }) => {
    const error = loadError(href, message ?? "it was not served, or the page forbids the worker");
    for (const caller of waiting.values()) caller.reject(error);
    waiting.clear();
    sentFiles.clear();
    started.terminate();
    worker = undefined;
  };
  return started;
}

function order(task: keyof Tasks, inputs: unknown[]): Promise<Reply> {
  return new Promise((resolve, reject) => {
    worker ??= start();
    const newFiles = new Map([...files].filter(([path]) => !sentFiles.has(path)));
    for (const path of newFiles.keys()) sentFiles.add(path);
    waiting.set(++lastId, { resolve, reject });
    worker.postMessage({ id: lastId, task, inputs, newFiles });
  });
}

/** Starts to fetch what every task needs. */
export function prepare(): void {
  worker ??= start();
  if (globalThis.WebAssembly) preload(modulePath());
}

/** Runs a task, and runs it again each time that it has had to wait for a file. */
export async function inBackground<Name extends keyof Tasks>(
  task: Name,
  inputs: Parameters<Tasks[Name]>,
  waitFor = load,
): Promise<Awaited<ReturnType<Tasks[Name]>>> {
  for (;;) {
    const { result, missing, failure } = await order(task, inputs);
    if (missing) await waitFor(missing);
    else if (failure?.code) throw new SscError(failure.code, failure.message);
    else if (failure) throw new Error(failure.message);
    else return result as Awaited<ReturnType<Tasks[Name]>>;
  }
}
