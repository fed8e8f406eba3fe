// A store in the origin private file system, from the main thread.
//
// Appending there copies the file, so each run of records is a new file. A file's content appears all at once when
// it is closed, so a killed page leaves at most an empty one. Nothing asks the disk to sync: the API has no way to.
import { type Bytes, concatenate, damaged, type SharedMedium, unavailable } from "./medium.js";
import type { Release } from "./web-locks.js";

/** The last covered record's number as a little-endian `u64`, its complement as a check, then the snapshot. */
const CHECKPOINT = "checkpoint";
const HEADER_BYTES = 16;
const READ_AT_ONCE = 64;

const segmentName = (first: number): string => `log-${first}`;
const bytesOf = async (blob: Blob): Promise<Bytes> => new Uint8Array(await blob.arrayBuffer());

export class OpfsMedium implements SharedMedium {
  readonly appendCost = 8192;
  /** The last segment with anything in it that `load` read, and where it began in the bytes that `load` gave. */
  private last: { first: number; start: number } | undefined;

  static async open(name: string, release: Release): Promise<OpfsMedium> {
    if (typeof FileSystemFileHandle === "undefined" || !("createWritable" in FileSystemFileHandle.prototype)) {
      throw unavailable("Writing to OPFS", 'Use "idb://" instead.');
    }
    const root = await navigator.storage.getDirectory();
    return new OpfsMedium(
      await root.getDirectoryHandle(`coppice-${encodeURIComponent(name)}`, { create: true }),
      release,
    );
  }

  private constructor(
    private readonly folder: FileSystemDirectoryHandle,
    private readonly release: Release,
  ) {}

  async load(): Promise<{ bytes: Bytes; appends: number } | undefined> {
    const [checkpoint, segments] = [await this.file(CHECKPOINT), await this.segments()];
    if (!checkpoint?.size) {
      if (segments.length > 0) throw damaged("the store has a log but no checkpoint");
      return undefined;
    }
    const covered = await readCovered(checkpoint);
    const live = segments.filter((first) => first > covered);
    const parts = [await bytesOf(checkpoint.slice(HEADER_BYTES))];
    for (let at = 0; at < live.length; at += READ_AT_ONCE) {
      const read = await Promise.all(live.slice(at, at + READ_AT_ONCE).map((first) => this.appended(first)));
      parts.push(...read.map((part) => part ?? new Uint8Array()));
    }
    const [bytes, last] = [concatenate(parts), parts.findLastIndex((part) => part.length > 0)];
    this.last = last > 0 ? { first: live[last - 1], start: bytes.length - parts[last].length } : undefined;
    return { bytes, appends: live.length };
  }

  async cut(length: number): Promise<void> {
    const { last } = this;
    // A shortened segment makes all those after it look like the rest of one torn record.
    if (!last || length < last.start) throw damaged("the log is damaged before its last segment");
    const records = await this.appended(last.first);
    if (records) await this.append(records.subarray(0, length - last.start), last.first);
  }

  append(records: Bytes, first: number): Promise<void> {
    return this.write(segmentName(first), [records]);
  }

  async replace(snapshot: Bytes, covered: number): Promise<void> {
    const header = new DataView(new ArrayBuffer(HEADER_BYTES));
    header.setBigUint64(0, BigInt(covered), true);
    header.setBigInt64(8, ~BigInt(covered), true);
    await this.write(CHECKPOINT, [new Uint8Array(header.buffer), snapshot]);
    // The checkpoint is in place, so one that stays is skipped on opening, and goes the next time.
    await Promise.allSettled(
      (await this.segments().catch(() => [])).map((first) => this.folder.removeEntry(segmentName(first))),
    );
  }

  async appended(first: number): Promise<Bytes | undefined> {
    const file = await this.file(segmentName(first));
    return file && bytesOf(file);
  }

  async covered(): Promise<number> {
    const checkpoint = await this.file(CHECKPOINT);
    return checkpoint ? readCovered(checkpoint) : 0;
  }

  close(): Promise<void> {
    return this.release();
  }

  private async segments(): Promise<number[]> {
    const firsts = [];
    for await (const name of this.folder.keys()) if (/^log-\d+$/.test(name)) firsts.push(Number(name.slice(4)));
    return firsts.sort((a, b) => a - b);
  }

  private async file(name: string): Promise<File | undefined> {
    try {
      return await (await this.folder.getFileHandle(name)).getFile();
    } catch (error) {
      if (error instanceof DOMException && error.name === "NotFoundError") return undefined;
      throw error;
    }
  }

  private async write(name: string, parts: Bytes[]): Promise<void> {
    const stream = await (await this.folder.getFileHandle(name, { create: true })).createWritable();
    try {
      for (const part of parts) await stream.write(part);
      await stream.close();
    } catch (error) {
      await stream.abort().catch(() => undefined);
      throw error;
    }
  }
}

async function readCovered(checkpoint: File): Promise<number> {
  const header = new DataView(await checkpoint.slice(0, HEADER_BYTES).arrayBuffer());
  if (header.byteLength < HEADER_BYTES || header.getBigInt64(0, true) !== ~header.getBigInt64(8, true)) {
    throw damaged("the checkpoint's header is damaged");
  }
  return Number(header.getBigUint64(0, true));
}
