const TABLE = new Uint32Array(256).map((_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  return crc;
});

/** The checksum of PNG and .ssc, over the parts in turn. */
export function crc32(...parts: Uint8Array[]): number {
  let crc = ~0;
  for (const part of parts) {
    for (let at = 0; at < part.length; at++) crc = TABLE[(crc ^ part[at]) & 255] ^ (crc >>> 8);
  }
  return ~crc >>> 0;
}
