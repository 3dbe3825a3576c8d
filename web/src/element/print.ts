// A browser prints as soon as `beforeprint` returns, so nothing here can wait for a promise.
import { type DecodeOptions, decodeNow, type Picture } from "../decode.js";
import { loadError } from "../errors.js";
import { addressOf, keep } from "../files.js";
import { readHeader } from "../header.js";
import { MissingFile } from "../library.js";
import { cutFor } from "./download.js";
import type { Stage } from "./stage.js";

/** Dots for each CSS pixel on paper: about 200 an inch. */
const PRINT_DENSITY = 2;

function fetchNow(address: URL | string, end = Infinity): Uint8Array<ArrayBuffer> {
  const request = new XMLHttpRequest();
  request.open("GET", address, false);
  // A request that blocks can give only text. In this character set, each low byte is the file's.
  request.overrideMimeType("text/plain; charset=x-user-defined");
  if (end < Infinity) request.setRequestHeader("Range", `bytes=0-${end - 1}`);
  request.send();
  if (request.status >= 300) throw loadError(address, `HTTP status ${request.status}`);
  return Uint8Array.from(request.responseText.slice(0, end), (letter) => letter.charCodeAt(0));
}

/** Fetches a file up to its cut, while the page waits. */
function fetchForPrint(address: string, maxBytes: number): Uint8Array {
  const start = fetchNow(address, maxBytes);
  const cut = cutFor(maxBytes, readHeader(start));
  return cut > maxBytes ? fetchNow(address, cut) : start;
}

/** Decodes on the page's own thread, and fetches what that needs. */
function decodeForPrint(bytes: Uint8Array, options: DecodeOptions): Picture {
  for (;;) {
    try {
      return decodeNow(bytes, options);
    } catch (error) {
      if (!(error instanceof MissingFile)) throw error;
      keep(error.message, fetchNow(addressOf(error.message)));
    }
  }
}

export function paintForPrint(
  stage: Stage,
  address: string,
  maxBytes: number,
  options: DecodeOptions,
): void {
  const bytes = fetchForPrint(address, maxBytes);
  const header = readHeader(bytes);
  if (header) stage.resize(header);
  const reduce = header && stage.isLaidOut ? stage.reduce(header, PRINT_DENSITY) : 0;
  stage.paintNow(decodeForPrint(bytes, { ...options, reduce }));
}
