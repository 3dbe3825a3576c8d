import { inBackground } from "./background.js";
import { reduceFor } from "./canvas.js";
import { type Info, MOST_HEADER_BYTES } from "./decode.js";
import { Download } from "./download.js";
import { messageOf, SscError } from "./errors.js";
import { Stage } from "./stage.js";

const ATTRIBUTES = ["src", "max-bytes", "max-pixels", "loading", "alt", "width", "height"];
/** Loading starts about a screen before the element comes into view. */
const LAZY_MARGIN = "800px";
/** Each prefix is decoded from its start, so the worker rests for as long as the last one took. */
const [SHORTEST_REST_MS, LONGEST_REST_MS] = [50, 500];

// Node has no HTMLElement, and must still be able to import the package.
const Base = globalThis.HTMLElement ?? (class {} as typeof HTMLElement);

/** `<ssc-image>` shows a .ssc file, and sharpens it as its bytes arrive. */
export class SscImageElement extends Base {
  static readonly observedAttributes = ATTRIBUTES;

  readonly #stage = new Stage(this);
  readonly #resizes = new ResizeObserver(() => this.#refine());
  readonly #approach = new IntersectionObserver(
    (entries) => entries.some((entry) => entry.isIntersecting) && this.#start(),
    { rootMargin: LAZY_MARGIN, scrollMargin: LAZY_MARGIN } as IntersectionObserverInit,
  );
  #download?: Download;
  #work?: AbortController;
  #info: Info | null = null;
  #shown?: { bytes: number; reduce: number };
  #complete = false;

  get src(): string {
    return this.getAttribute("src") ?? "";
  }
  set src(address: string) {
    this.setAttribute("src", address);
  }

  get alt(): string {
    return this.getAttribute("alt") ?? "";
  }
  set alt(text: string) {
    this.setAttribute("alt", text);
  }

  /** How much of the file to fetch and show; null for all. Raising it fetches only what is new. */
  get maxBytes(): number | null {
    return this.#count("max-bytes") ?? null;
  }
  set maxBytes(count: number | null) {
    if (count === null) this.removeAttribute("max-bytes");
    else this.setAttribute("max-bytes", String(count));
  }

  /** The file's header, once it has come. */
  get info(): Info | null {
    return this.#info;
  }

  /** How many bytes of the file the picture on the screen was decoded from. */
  get shownBytes(): number {
    return this.#shown?.bytes ?? 0;
  }

  /** Whether `load` or `error` has fired for the present attributes. */
  get complete(): boolean {
    return this.#complete;
  }

  connectedCallback(): void {
    // A property that was set before the element was defined hides its accessor.
    for (const name of ["src", "alt", "maxBytes"] as const) {
      if (!Object.hasOwn(this, name)) continue;
      const value = this[name];
      Reflect.deleteProperty(this, name);
      Reflect.set(this, name, value);
    }
    try {
      this.#resizes.observe(this, { box: "device-pixel-content-box" }); // sees the page's zoom too
    } catch {
      this.#resizes.observe(this); // Safari knows no such box
    }
    this.#schedule();
  }

  disconnectedCallback(): void {
    this.#resizes.disconnect();
    this.#stop();
  }

  attributeChangedCallback(name: string, before: string | null, now: string | null): void {
    if (before === now) return;
    if (name === "src") this.#forget();
    if (name === "src" || name.startsWith("max-")) {
      this.#stop();
      this.#complete = false;
    }
    this.#stage.update();
    this.#schedule();
  }

  #count(attribute: string): number | undefined {
    const count = Math.floor(Number(this.getAttribute(attribute) || Number.NaN));
    return count >= 0 ? count : undefined;
  }

  #forget(failed = false): void {
    this.#download = this.#shown = undefined;
    this.#info = null;
    this.#stage.clear(failed);
  }

  #stop(): void {
    this.#approach.disconnect();
    this.#work?.abort();
    this.#work = undefined;
  }

  #schedule(): void {
    if (!this.isConnected || !this.src || this.#complete) return;
    if (this.#download || this.getAttribute("loading") === "eager") {
      queueMicrotask(() => this.#start()); // after the attributes that are set along with this one
    } else {
      this.#approach.observe(this);
    }
  }

  #start(): void {
    if (!this.isConnected || !this.src || this.#complete || this.#work) return;
    this.#approach.disconnect();
    this.#download ??= new Download(this.src);
    const download = this.#download;
    this.#run((signal) => this.#load(download, signal));
  }

  /** Decodes again if the element has outgrown its picture. */
  #refine(): void {
    const [download, info, shown] = [this.#download, this.#info, this.#shown];
    if (this.#work || !download || !info || !shown || this.#reduce(info) >= shown.reduce) return;
    this.#run((signal) => this.#show(download, signal));
  }

  /** Runs one task at a time. The first to end after the attributes changed fires `load`. */
  async #run(task: (signal: AbortSignal) => Promise<void>): Promise<void> {
    this.#work = new AbortController();
    const { signal } = this.#work;
    let event = this.#complete ? undefined : new Event("load");
    try {
      await task(signal);
    } catch (error) {
      if (signal.aborted) return;
      // What came before a connection broke is still a good picture.
      if (!this.#shown || !hasCode(error, "load-failed")) this.#forget(true);
      event = new ErrorEvent("error", { error, message: messageOf(error) });
    }
    if (signal.aborted) return;
    this.#stop();
    this.#complete = true;
    if (event?.type !== "error") this.#refine();
    if (event) this.dispatchEvent(event);
  }

  async #load(download: Download, signal: AbortSignal): Promise<void> {
    inBackground("prepare").catch(() => {}); // the next task meets the same failure, and reports it
    const fetching = download.extend(this.maxBytes ?? Infinity, signal);
    const ended = fetching.then(
      () => true,
      () => true,
    );
    let seen = this.shownBytes;
    while (!(await Promise.race([ended, download.changedFrom(seen)]))) {
      seen = download.size;
      const started = performance.now();
      await this.#show(download, signal, true);
      const took = performance.now() - started;
      const rest = Math.min(Math.max(took, SHORTEST_REST_MS), LONGEST_REST_MS);
      await Promise.race([ended, new Promise((resolve) => setTimeout(resolve, rest))]);
    }
    await fetching.catch(async (error) => {
      await this.#show(download, signal, true);
      throw error;
    });
    await this.#show(download, signal);
  }

  /** Paints the bytes that have come. While `early`, too few for a picture are no error. */
  async #show(download: Download, signal: AbortSignal, early = false): Promise<void> {
    signal.throwIfAborted();
    const limit = this.maxBytes ?? Infinity;
    const start = download.prefix(Math.min(limit, MOST_HEADER_BYTES));
    if (early && start.length === 0) return;
    const info = await inBackground("info", start).catch((error) => {
      if (!early || !hasCode(error, "cut-in-header")) throw error;
    });
    signal.throwIfAborted();
    if (!info) return;
    this.#info = info;
    this.#stage.resize(info);

    const bytes = download.prefix(limit);
    const reduce = this.#reduce(info);
    if (early && bytes.length <= info.headerSize) return;
    if (bytes.length === this.#shown?.bytes && reduce >= this.#shown.reduce) return;
    const maxPixels = this.#count("max-pixels");
    const frame = await inBackground("frame", bytes, { partial: true, reduce, maxPixels });
    signal.throwIfAborted();
    this.#stage.paint(frame);
    this.#shown = { bytes: bytes.length, reduce };
    const progress = { lengthComputable: true, loaded: bytes.length, total: info.fileSize };
    this.dispatchEvent(new ProgressEvent("progress", progress));
  }

  #reduce(info: Info): number {
    const { clientWidth, clientHeight } = this;
    return reduceFor(info, clientWidth * devicePixelRatio, clientHeight * devicePixelRatio);
  }
}

function hasCode(error: unknown, code: SscError["code"]): boolean {
  return error instanceof SscError && error.code === code;
}
