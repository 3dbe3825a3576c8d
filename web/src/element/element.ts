import { inBackground, prepare } from "../background.js";
import { type DecodeOptions, type Info, MOST_HEADER_BYTES } from "../decode.js";
import { hasCode, messageOf, SscError } from "../errors.js";
import { load, preload } from "../files.js";
import { type Header, isFilter } from "../header.js";
import { Download } from "./download.js";
import { paintForPrint } from "./print.js";
import { Stage } from "./stage.js";
import { Watch } from "./watch.js";

const LIMITS = ["max-bytes", "max-pixels"];
const ATTRIBUTES = ["src", ...LIMITS, "loading", "alt", "width", "height"];
/** Loading starts about a screen before the element comes into view. */
const LAZY_MARGIN = "800px";
/** Each prefix is decoded from its start, so the worker rests for as long as the last one took. */
const [SHORTEST_REST_MS, LONGEST_REST_MS] = [50, 500];
/** A decoder or weights that take longer than this are on a slow link, not in a cache. */
const PATIENCE_MS = 400;
/** Enough to recognise a photograph by, and decoded in about a tenth of its time. */
const SKETCH_BYTES = 4000;

// Node has no HTMLElement, and must still be able to import the package.
const Base = globalThis.HTMLElement ?? (class {} as typeof HTMLElement);

/** `<ssc-image>` shows a .ssc file, and sharpens it as its bytes arrive. */
export class SscImageElement extends Base {
  static readonly observedAttributes = ATTRIBUTES;

  readonly #stage = new Stage(this);
  readonly #watch = new Watch(this, () => this.#reconsider());
  readonly #approach = new IntersectionObserver(
    (entries) => entries.some((entry) => entry.isIntersecting) && this.#start(),
    { rootMargin: LAZY_MARGIN, scrollMargin: LAZY_MARGIN } as IntersectionObserverInit,
  );
  /** `src`, resolved when it was set: the page's own address may change later. */
  #address = "";
  #download?: Download;
  #work?: AbortController;
  #info: Info | null = null;
  #shown?: { bytes: number; reduce: number };
  #printed = false;
  #complete = false;
  #failure?: unknown;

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

  /**
   * How much of the file to fetch and show, besides its metadata; null for all. Raising it fetches
   * only what is new.
   */
  get maxBytes(): number | null {
    return this.#count("max-bytes") ?? null;
  }
  set maxBytes(count: number | null) {
    if (count === null || count === undefined) this.removeAttribute("max-bytes");
    else this.setAttribute("max-bytes", String(count));
    if (this.#failure) this.#reload(); // removing an absent attribute calls no callback
  }

  /** The file's header, once it and the decoder have come. */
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
    addEventListener("beforeprint", this.#print);
    this.#stage.update();
    this.#watch.start(this.#stage.box.sizer);
    if (hasCode(this.#failure, "load-failed")) this.#reload();
    else this.#schedule();
  }

  disconnectedCallback(): void {
    removeEventListener("beforeprint", this.#print);
    this.#watch.stop();
    this.#stop();
  }

  attributeChangedCallback(name: string, before: string | null, now: string | null): void {
    const address = name === "src" ? resolve(this.src, this.baseURI) : this.#address;
    if (address !== this.#address) {
      this.#address = address;
      this.#forget();
      this.#reload();
    } else if (name === "src" || LIMITS.includes(name)) {
      if (this.#failure || (name !== "src" && before !== now)) this.#reload();
    } else {
      this.#stage.update();
      this.#schedule();
    }
  }

  #count(attribute: string): number | undefined {
    const count = Math.floor(Number(this.getAttribute(attribute) || Number.NaN));
    return count >= 0 ? count : undefined;
  }

  #checkLimits(): void {
    for (const name of LIMITS) {
      const text = this.getAttribute(name);
      if (!text || this.#count(name) !== undefined) continue;
      const error = new RangeError(`${name} must be a plain number, such as 4000, not "${text}"`);
      console.error(error); // a mistake in the page, which may not listen for errors
      throw error;
    }
  }

  #forget(failed = false): void {
    this.#download = this.#shown = undefined;
    this.#info = null;
    this.#printed = false;
    this.#stage.clear(failed);
  }

  #stop(): void {
    this.#approach.disconnect();
    this.#work?.abort();
    this.#work = undefined;
  }

  /** Goes on from the bytes that have come. */
  #reload(): void {
    this.#stop();
    this.#complete = false;
    this.#failure = undefined;
    this.#schedule();
  }

  #schedule(): void {
    if (!this.isConnected || !this.#address || this.#complete) return;
    if (this.#download || this.getAttribute("loading") === "eager") {
      queueMicrotask(() => this.#start()); // after the attributes that are set along with this one
    } else {
      this.#approach.observe(this);
    }
  }

  #start(): void {
    if (!this.isConnected || !this.#address || this.#complete || this.#work) return;
    this.#approach.disconnect();
    this.#download ??= new Download(this.#address, (header) => this.#anticipate(header));
    const download = this.#download;
    this.#run((signal) => this.#load(download, signal));
  }

  /** Takes the picture's size, and fetches its weights beside the decoder. */
  #anticipate(header: Header): void {
    this.#stage.resize(header);
    const reduced = this.#stage.reduce(header) > 0;
    for (const path of header.weights ?? []) if (!(reduced && isFilter(path))) preload(path);
  }

  /** Follows a change of style or size. Tells whether one that no observer sees would matter. */
  #reconsider(): boolean {
    this.#stage.update();
    this.#refine();
    return this.#stage.box.overrules || Boolean(this.#shown?.reduce);
  }

  /** Decodes again if the element has outgrown its picture. */
  #refine(): void {
    const [download, info, shown] = [this.#download, this.#info, this.#shown];
    if (this.#work || this.#failure || !download || !info || !shown) return;
    if (this.#stage.reduce(info) < shown.reduce)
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
      this.#failure = error;
      event = new ErrorEvent("error", { error, message: messageOf(error) });
    }
    if (signal.aborted) return;
    this.#stop();
    this.#complete = true;
    this.#watch.check();
    if (event) this.dispatchEvent(event);
  }

  async #load(download: Download, signal: AbortSignal): Promise<void> {
    this.#checkLimits();
    prepare();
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
      await Promise.race([ended, sleep(rest)]);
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
    const start = download.prefix(limit).slice(0, MOST_HEADER_BYTES);
    if (early && start.length === 0) return;
    const asked = performance.now();
    const info = await inBackground("info", [start]).catch((error) => {
      if (!hasCode(error, "cut-in-header")) throw error;
      if (early) return;
      if (start.length < limit) throw error;
      throw new SscError("cut-in-header", `max-bytes="${limit}" ends inside the file's header`);
    });
    signal.throwIfAborted();
    if (!info) return;
    this.#info = info;
    this.#stage.resize(info);

    const bytes = download.prefix(limit);
    const reduce = this.#stage.reduce(info);
    if (early && bytes.length <= info.headerSize) return;
    if (bytes.length === this.#shown?.bytes && reduce >= this.#shown.reduce) return;

    // A visitor who has had to wait gets a sketch first. It is reduced, and so needs no filter. It
    // leaves out a byte at least, so that `shownBytes` never takes it for the real picture.
    const sketch = async (most: number) => {
      const size = Math.max(Math.min(info.headerSize + most, bytes.length - 1), info.headerSize);
      if (!this.#shown) await this.#paint(bytes.slice(0, size), reduce || 1, signal);
    };
    if (performance.now() - asked > PATIENCE_MS) await sketch(SKETCH_BYTES);
    await this.#paint(bytes, reduce, signal, async (path) => {
      const late = await Promise.race([load(path), sleep(PATIENCE_MS).then(() => true)]);
      if (late) await sketch(isFilter(path) ? Infinity : SKETCH_BYTES);
      await load(path);
      signal.throwIfAborted();
    });
  }

  async #paint(bytes: Uint8Array, reduce: number, signal: AbortSignal, waitFor = load) {
    const frame = await inBackground("frame", [bytes, this.#options(reduce)], waitFor);
    signal.throwIfAborted();
    this.#stage.paint(frame);
    this.#shown = { bytes: bytes.length, reduce };
    const progress = { lengthComputable: true, loaded: bytes.length, total: this.#info?.fileSize };
    this.dispatchEvent(new ProgressEvent("progress", progress));
  }

  /** Gives an element that has not loaded a picture for the paper. Its own loading is unchanged. */
  readonly #print = (): void => {
    if (!this.#address || this.#shown || this.#failure || this.#printed) return;
    try {
      paintForPrint(this.#stage, this.#address, this.maxBytes ?? Infinity, this.#options(0));
      this.#printed = true;
    } catch {
      this.#stage.clear(true);
    }
  };

  #options(reduce: number): DecodeOptions {
    return { partial: true, reduce, maxPixels: this.#count("max-pixels") };
  }
}

/** An address that cannot be parsed is left for `fetch` to refuse. */
function resolve(address: string, base: string): string {
  try {
    return address && new URL(address, base).href;
  } catch {
    return address;
  }
}

function sleep(milliseconds: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}
