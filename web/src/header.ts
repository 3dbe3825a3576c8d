// What a page must know of a file before libssc has been fetched: see docs/format/container.md.
// Only libssc judges a file. To this reader, a bad header is one that has not come yet.
import { crc32 } from "./crc.js";

export interface Size {
  width: number;
  height: number;
}

export interface Header extends Size {
  /** With its checksum. */
  metadataSize: number;
  fileSize: number;
  /** The paths of an opaque photograph's weights, once its picture data has begun. */
  weights?: string[];
}

const [LOSSY, REVERSIBLE] = [0, 3];
const [ALPHA_FLAG, METADATA_FLAG, SCREEN_FEATURE] = [1, 32, 16];
const CHECKSUM_SIZE = 4;
const FILTERS = ["gray", "colour", "psnr", "gray-deep", "colour-deep"];

export function readHeader(bytes: Uint8Array): Header | undefined {
  const [version, method, flags] = bytes.subarray(4);
  let at = 7;
  const varint = () => {
    let number = 0;
    for (let unit = 1; ; unit *= 128) {
      number += unit * (bytes[at] % 128);
      if (!(bytes[at++] > 127)) return number;
    }
  };
  const [width, height, payloadSize] = [varint(), varint(), varint()];
  const chunksSize = flags & METADATA_FLAG ? varint() : 0;
  const features = version > 1 ? bytes[at + 1] : 0;
  at += (version > 1 ? 1 + bytes[at] : 0) + CHECKSUM_SIZE;
  if (!(at + CHECKSUM_SIZE <= bytes.length)) return undefined;
  const checksum = new DataView(bytes.buffer, bytes.byteOffset).getUint32(at, true);
  if (checksum !== crc32(bytes.subarray(0, at))) return undefined;

  const metadataSize = chunksSize && chunksSize + CHECKSUM_SIZE;
  const payloadStart = at + CHECKSUM_SIZE + metadataSize;
  const layered = flags & ALPHA_FLAG || features & SCREEN_FEATURE;
  const names = layered ? [] : weightsOf(method & 7, bytes.subarray(payloadStart));
  const weights = names?.map((name) => `models/${method >> 3}/${name}.bin`);
  return { width, height, metadataSize, fileSize: payloadStart + payloadSize, weights };
}

/** The first bytes of a payload name its networks: see docs/format/wavelet.md. */
function weightsOf(coding: number, [form, , networks]: Uint8Array): string[] | undefined {
  if (networks === undefined) return undefined;
  if (coding === REVERSIBLE) return [`probability-reversible${form & 4 ? "-wide" : ""}`];
  if (coding !== LOSSY) return [];
  const [filter, strengths] = [Math.floor((networks & 127) / 25), (networks & 127) % 25];
  const probability = `probability-lossy${networks & 128 ? "-wide" : ""}`;
  return strengths ? [probability, `filter-${FILTERS[filter]}`] : [probability];
}

/** A reduced picture needs no filter. */
export function isFilter(path: string): boolean {
  return path.includes("/filter-");
}
