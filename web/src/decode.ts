// Calls libssc. Each call throws MissingFile until its thread has the files that it needs.
import { type Library, withLibrary } from "./library.js";

interface Shape {
  width: number;
  height: number;
  /** 1 is gray, 2 gray and alpha, 3 RGB, 4 RGBA. Alpha is not premultiplied. */
  channels: number;
  depth: 8 | 16;
  /** The colour sample that means white: 255, 65535, or such as 4095. */
  dataRange: number;
}

export interface Info extends Shape {
  /** The source's largest value if samples were stretched from it. */
  maxval: number | null;
  version: number;
  model: number;
  /** Only the wavelet mode can be decoded here. */
  mode: "wavelet" | "classic" | "dct";
  /** Which layers code the colour: the wavelet, the screen layer, or both. */
  content: "photo" | "screen" | "mixed";
  /** The whole file holds every sample exactly. */
  lossless: boolean;
  /** The file was cut down to a smaller valid one. */
  truncated: boolean;
  /** Bytes before the picture data. Any longer prefix is a picture. */
  headerSize: number;
  /** Bytes in the whole file, however many were given. */
  fileSize: number;
}

/** What the file says of its colours. With nothing, they are taken as sRGB. */
export interface Color {
  /** An ICC profile, as a zlib stream. */
  deflatedProfile?: Uint8Array<ArrayBuffer>;
  /** The codes of ITU-T H.273: primaries, transfer function, matrix and full range. */
  cicp?: number[];
  /** These three are as in PNG's gAMA, cHRM and sRGB. */
  gamma?: number;
  chromaticities?: number[];
  srgbIntent?: number;
}

export interface Picture extends Shape {
  /** Packed rows from the top, with channels innermost. */
  samples: Uint8Array<ArrayBuffer> | Uint16Array<ArrayBuffer>;
  color: Color;
}

export interface DecodeOptions {
  /** Accept a file that is cut anywhere past its header. */
  partial?: boolean;
  /** Give 1/2^reduce of each side, rounded up. */
  reduce?: number;
  /** Refuse a larger picture before allocating. The default is 256,000,000. */
  maxPixels?: number;
}

// From ssc.h. Its structs are read and written as 32-bit words.
const MODES = ["wavelet", "classic", "dct"] as const;
const CONTENTS = ["photo", "screen", "mixed"] as const;
const [INFO_WORDS, OPTIONS_WORDS] = [24, 16];
const [BUFFER_TOO_SMALL, NOT_FOUND] = [8, 11];
const CHUNKS = { icc: 1, gamma: 5, chromaticities: 6, srgbIntent: 7, cicp: 8 };

/** No header is longer, so `info` need not copy more. */
export const MOST_HEADER_BYTES = 512;
/** This leaves one pixel of any picture. */
const MOST_REDUCE = 24;

/** Where a file is in the library's memory. */
type Span = readonly [address: number, size: number];

function optionWords({ partial = false, reduce = 0, maxPixels }: DecodeOptions): Uint32Array {
  if (!Number.isInteger(reduce) || reduce < 0) {
    throw new RangeError(`reduce must be a whole number from 0 up, not ${reduce}`);
  }
  if (maxPixels !== undefined && !(maxPixels >= 1)) {
    throw new RangeError(`maxPixels must be 1 or more, not ${maxPixels}`);
  }
  const limit = Math.min(maxPixels ?? 0, Number.MAX_SAFE_INTEGER);
  const words = new Uint32Array(OPTIONS_WORDS);
  words.set([partial ? 1 : 0, Math.min(reduce, MOST_REDUCE), limit % 2 ** 32, limit / 2 ** 32]);
  return words;
}

function readInfo(library: Library, file: Span): number {
  const address = library.borrow(4 * INFO_WORDS);
  library.check(library.exports.ssc_read_info(...file, address));
  return address;
}

function describe(words: Uint32Array): Info {
  const [width, height, channels, depth, dataRange, maxval, version, model, mode] = words;
  const long = (index: number) => words[index] + words[index + 1] * 2 ** 32;
  return {
    width,
    height,
    channels,
    depth: depth as 8 | 16,
    dataRange,
    maxval: maxval || null,
    version,
    model,
    mode: MODES[mode],
    content: CONTENTS[words[16]],
    lossless: words[9] !== 0,
    truncated: words[10] !== 0,
    headerSize: long(12),
    fileSize: long(14),
  };
}

function readColor(library: Library, file: Span): Color {
  const found = library.borrow(8);
  const chunk = (type: number) => {
    const status = library.exports.ssc_find_chunk(...file, type, found, found + 4);
    if (status === NOT_FOUND) return undefined;
    library.check(status);
    const [body, size] = library.words(found);
    return library.bytes(body, size).slice();
  };
  const doubles = (body: Uint8Array) => [...new Float64Array(body.buffer)];
  const [icc, gamma, chromaticities, intent, cicp] = Object.values(CHUNKS).map(chunk);
  return {
    ...(icc && { deflatedProfile: icc }),
    ...(cicp?.length === 4 && { cicp: [...cicp] }),
    ...(gamma?.length === 8 && { gamma: doubles(gamma)[0] }),
    ...(chromaticities?.length === 64 && { chromaticities: doubles(chromaticities) }),
    ...(intent?.length === 1 && { srgbIntent: intent[0] }),
  };
}

export function infoNow(start: Uint8Array): Info {
  return withLibrary((library) =>
    describe(library.words(readInfo(library, [library.place(start), start.length]))),
  );
}

export function decodeNow(bytes: Uint8Array, options: DecodeOptions): Picture {
  const settings = optionWords(options);
  const [, reduce] = settings;
  return withLibrary((library) => {
    const { ssc_decode, ssc_decoded_size } = library.exports;
    const file: Span = [library.place(bytes), bytes.length];
    const header = readInfo(library, file);
    const chosen = library.place(settings);
    const sides = library.borrow(8);

    // A call with no room applies the pixel limit before anything large is allocated.
    const refusal = ssc_decode(...file, chosen, sides, 0);
    if (refusal !== BUFFER_TOO_SMALL) library.check(refusal);
    const size = ssc_decoded_size(header, reduce, sides, sides + 4) || Infinity;
    const pixels = library.borrow(size);
    library.check(ssc_decode(...file, chosen, pixels, size));

    const { channels, depth, dataRange } = describe(library.words(header));
    const [width, height] = library.words(sides);
    const copy = library.bytes(pixels, size).slice();
    const samples = depth === 8 ? copy : new Uint16Array(copy.buffer);
    return { width, height, channels, depth, dataRange, samples, color: readColor(library, file) };
  });
}
