import { inBackground } from "../background.js";
import { paint, reduceFor } from "../canvas.js";
import { type Info, MOST_HEADER_BYTES } from "../decode.js";
import { hasCode, messageOf } from "../errors.js";
import { Zoom } from "./zoom.js";

const CHANNELS = ["gray", "gray and alpha", "RGB", "RGBA"];

const part = <Type = HTMLElement>(id: string) => document.getElementById(id) as Type;
const canvas = () => part("view").firstElementChild as HTMLCanvasElement;
const [chooser, cut, count] = ["file", "cut", "count"].map(part<HTMLInputElement>);
const [tools, cutter] = ["tools", "cutter"].map(part<HTMLFieldSetElement>);
const zoom = new Zoom(part("view"), part("zoom"));

let chosen: File | undefined;
let opened: { name: string; bytes: Uint8Array; info: Info } | undefined;
let drawing = false;

/** Shows a message in the picture's place; with none, the picture. */
function say(message: string): void {
  part("message").textContent = message;
  tools.disabled = message !== "";
  canvas().style.visibility = message ? "hidden" : ""; // its box keeps the view's position
}

/** Adds a notice that stays until another file is opened. */
function warn(notice: string): void {
  const notices = part("notices");
  if (notices.textContent?.includes(notice)) return;
  notices.appendChild(document.createElement("p")).textContent = notice;
}

function bitsPerPixel(bytes: number, { width, height }: Info): string {
  return `${((8 * bytes) / (width * height)).toFixed(3)} bpp`;
}

function listFacts(info: Info, present: number): void {
  const facts = {
    Size: `${info.width} × ${info.height}`,
    Samples: `${CHANNELS[info.channels - 1]}, ${info.depth} bits`,
    White: info.dataRange !== 2 ** info.depth - 1 && `${info.dataRange}`,
    Mode: `${info.mode}, ${info.lossless ? "lossless" : "lossy"}`,
    Content: info.content,
    File: `${info.fileSize.toLocaleString("en")} bytes${info.truncated ? ", truncated" : ""}`,
    Missing: present < info.fileSize && `${(info.fileSize - present).toLocaleString("en")} bytes`,
    Rate: bitsPerPixel(info.fileSize, info),
    Header: `${info.headerSize.toLocaleString("en")} bytes`,
    Version: `${info.version}`,
    Model: `${info.model}`,
  };
  for (const [term, text] of Object.entries(facts)) {
    if (!text) continue;
    part("facts").appendChild(document.createElement("dt")).textContent = term;
    part("facts").appendChild(document.createElement("dd")).textContent = text;
  }
}

/** Decodes one cut at a time, and then the latest, so that dragging builds up no queue. */
async function draw(): Promise<void> {
  if (drawing || !opened) return;
  drawing = true;
  const [file, kept] = [opened, cut.valueAsNumber];
  const { bytes, info } = file;
  try {
    const options = { partial: true, reduce: reduceFor(info, info.width, info.height) };
    const frame = await inBackground("frame", [bytes.slice(0, kept), options]);
    if (file === opened) {
      paint(canvas(), frame);
      say("");
    }
  } catch (error) {
    const early = `A picture needs the header's ${info.headerSize} bytes.`;
    // Only the whole file has a checksum, so its cuts will decode as if nothing were wrong.
    if (file === opened && hasCode(error, "damaged")) {
      warn("This file is damaged. A cut of it may show a wrong picture.");
    }
    if (file === opened) say(kept < info.headerSize ? early : messageOf(error));
  }
  drawing = false;
  if (file !== opened || kept !== cut.valueAsNumber) return draw();
  cutter.disabled = false; // not sooner: the whole file must have been checked
  // Only the whole file is called 100%.
  const exact = (100 * kept) / info.fileSize;
  const share = (exact < 100 ? Math.min(exact, 99.9) : exact).toFixed(1);
  part("rate").textContent = `${share}% of the file, ${bitsPerPixel(kept, info)}`;
}

async function open(file: File | undefined): Promise<void> {
  if (!file) return;
  chosen = file;
  opened = undefined;
  cutter.disabled = true;
  part("name").textContent = file.name;
  part("rate").textContent = part("facts").textContent = part("notices").textContent = "";
  say("Decoding…");
  try {
    const read = async (blob: Blob) => new Uint8Array(await blob.arrayBuffer());
    const info = await inBackground("info", [await read(file.slice(0, MOST_HEADER_BYTES))]);
    const bytes = await read(file);
    if (file !== chosen) return;
    opened = { name: file.name, bytes, info };
    listFacts(info, bytes.length);
    cut.max = count.max = String(bytes.length);
    cut.value = count.value = cut.max;
    zoom.reset(info);
    await draw();
  } catch (error) {
    if (file === chosen) say(messageOf(error));
  }
}

async function save(): Promise<void> {
  if (!opened) return;
  const { name, bytes, info } = opened;
  const [white, peak] = [info.maxval ?? info.dataRange, 2 ** info.depth - 1];
  if (white < peak) {
    warn(
      `The saved PNG's samples are stretched from 0–${white} to 0–${peak}, so that white is white.`,
    );
  }
  const kept = cut.valueAsNumber;
  const png = await inBackground("png", [bytes.slice(0, kept), { partial: true }]);
  const link = document.createElement("a");
  link.download = `${name.replace(/\.ssc$/i, "")}${kept < bytes.length ? `-${kept}` : ""}.png`;
  link.href = URL.createObjectURL(png);
  link.click();
  URL.revokeObjectURL(link.href);
}

say("Drop a .ssc file here. It stays on your computer.");
document.ondragover = (event) => event.preventDefault();
document.ondrop = (event) => {
  event.preventDefault();
  open(event.dataTransfer?.files[0]);
};
chooser.onchange = () => {
  open(chooser.files?.[0]);
  chooser.value = ""; // or the same file could not be chosen again
};
cut.oninput = () => {
  count.value = cut.value;
  draw();
};
count.oninput = () => {
  if (count.value === "") return;
  cut.value = count.value;
  draw();
};
part("open").onclick = () => chooser.click();
part("zoom-in").onclick = () => zoom.by(2);
part("zoom-out").onclick = () => zoom.by(1 / 2);
part("fit").onclick = () => zoom.fit();
part("actual").onclick = () => zoom.to(1);
part("save").onclick = () => save().catch((error) => say(messageOf(error)));
