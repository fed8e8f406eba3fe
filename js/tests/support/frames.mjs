// The frames of docs/format.md, for tests that change stored bytes and then make the checksums agree.
const SIGNATURE_BYTES = 8;
const HEADER_BYTES = 20;

function crc32(bytes) {
  let crc = -1;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  }
  return ~crc >>> 0;
}

/** The snapshot and then each record, as `{ number, body }`. */
export function readFrames(store) {
  const frames = [];
  for (let at = SIGNATURE_BYTES; at < store.length;) {
    const end = at + HEADER_BYTES + Number(store.readBigUInt64LE(at));
    frames.push({ number: store.readBigUInt64LE(at + 8), body: store.subarray(at + HEADER_BYTES, end) });
    at = end + 4;
  }
  return frames;
}

/** A store of `frames`. One with a `length` claims that rather than its body's. */
export function writeFrames(frames) {
  const parts = frames.flatMap(({ number, body, length = BigInt(body.length) }) => {
    const [header, checksum] = [Buffer.alloc(HEADER_BYTES), Buffer.alloc(4)];
    header.writeBigUInt64LE(length, 0);
    header.writeBigUInt64LE(number, 8);
    header.writeUInt32LE(crc32(header.subarray(0, 16)), 16);
    checksum.writeUInt32LE(crc32(body));
    return [header, body, checksum];
  });
  return Buffer.concat([Buffer.from("Coppice\0"), ...parts]);
}
