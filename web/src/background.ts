// Hands tasks to the page's one worker, which starts when it is first needed.
import { loadError, SscError } from "./errors.js";
import type { Reply, Tasks } from "./worker.js";

const waiting = new Map<number, { resolve(result: unknown): void; reject(error: Error): void }>();
let worker: Worker | undefined;
let lastId = 0;

function spawn(): Worker {
  const { origin, href } = new URL(import.meta.url);
  if (origin === location.origin) {
    // Bundlers look for exactly this form.
    return new Worker(new URL("./worker.js", import.meta.url), { type: "module" });
  }
  // A worker's script must come from the page's origin, but it may import one from a CDN.
  const script = `import ${JSON.stringify(href.replace(/[^/]*$/, "worker.js"))}`;
  const address = URL.createObjectURL(new Blob([script], { type: "text/javascript" }));
  return new Worker(address, { type: "module" });
}

function start(): Worker {
  const started = spawn();
  started.onmessage = ({ data: { id, result, failure } }: MessageEvent<Reply>) => {
    const caller = waiting.get(id);
    waiting.delete(id);
    if (!failure) caller?.resolve(result);
    else if (failure.code) caller?.reject(new SscError(failure.code, failure.message));
    else caller?.reject(new Error(failure.message));
  };
  started.onerror = ({ message }) => {
    const error = loadError("the decoder's worker", message ?? "its script was not served");
    for (const caller of waiting.values()) caller.reject(error);
    waiting.clear();
    started.terminate();
    worker = undefined;
  };
  return started;
}

export function inBackground<Name extends keyof Tasks>(
  task: Name,
  ...inputs: Parameters<Tasks[Name]>
): ReturnType<Tasks[Name]> {
  return new Promise((resolve, reject) => {
    worker ??= start();
    waiting.set(++lastId, { resolve, reject });
    worker.postMessage({ id: lastId, task, inputs });
  }) as ReturnType<Tasks[Name]>;
}
