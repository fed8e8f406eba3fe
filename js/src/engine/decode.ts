// Reads results straight out of wasm memory.
//
// Decoding one string costs about as much as decoding a thousand characters, so the strings of a result travel
// together in runs. A run is decoded once, and each cell is a substring of it.
import * as wire from "./wire.js";

/** The names of a result's columns, kept from one run of a statement to the next. */
export interface Shape {
  columns: string[];
  hasProto?: boolean;
}

const utf8 = new TextDecoder("utf-8", { ignoreBOM: true });

/** Sixteen ASCII characters in one call, which beats both a loop and `TextDecoder`. The caller ignores the excess. */
function sixteenCharacters(view: DataView, at: number): string {
  const a = view.getInt32(at, true);
  const b = view.getInt32(at + 4, true);
  const c = view.getInt32(at + 8, true);
  const d = view.getInt32(at + 12, true);
  // prettier-ignore
  return String.fromCharCode(
    a & 127, (a >> 8) & 127, (a >> 16) & 127, (a >> 24) & 127,
    b & 127, (b >> 8) & 127, (b >> 16) & 127, (b >> 24) & 127,
    c & 127, (c >> 8) & 127, (c >> 16) & 127, (c >> 24) & 127,
    d & 127, (d >> 8) & 127, (d >> 16) & 127, (d >> 24) & 127,
  );
}

export class Decoder {
  private at = 0;
  private nextRun = 0;
  private run = "";
  private inRun = 0;

  constructor(private readonly heap: wire.Heap) {}

  /** Starts on the output buffer at `address`, and returns how many results it holds. */
  open(address: number): number {
    this.heap.refresh();
    this.at = address;
    this.nextRun = this.integer() >>> 0;
    return this.integer();
  }

  /** Reads one result's rows, and its column names into `shape` if they are new. */
  rows(shape: Shape, asArrays: boolean): unknown[] {
    const width = this.integer();
    const count = this.integer();
    if (width !== wire.SAME_COLUMNS) {
      shape.columns = this.values(width) as string[];
      shape.hasProto = shape.columns.includes("__proto__");
    }
    const { columns } = shape;
    if (count === 1 && !asArrays && !shape.hasProto) return [this.record(columns)];
    const rows = new Array<unknown>(count);
    if (asArrays) for (let index = 0; index < count; index++) rows[index] = this.values(columns.length);
    else if (shape.hasProto) for (let index = 0; index < count; index++) rows[index] = this.plainRecord(columns);
    else for (let index = 0; index < count; index++) rows[index] = this.record(columns);
    return rows;
  }

  // Each of the first columns has a store of its own, which the JIT can specialise to one name.
  private record(columns: string[]): object {
    const row: Record<string, unknown> = {};
    const width = columns.length;
    if (width > 0) row[columns[0]] = this.value();
    if (width > 1) row[columns[1]] = this.value();
    if (width > 2) row[columns[2]] = this.value();
    if (width > 3) row[columns[3]] = this.value();
    for (let index = 4; index < width; index++) row[columns[index]] = this.value();
    return row;
  }

  // Assigning to `__proto__` would replace the row's prototype rather than add a property.
  private plainRecord(columns: string[]): object {
    return Object.fromEntries(columns.map((name) => [name, this.value()]));
  }

  private values(count: number): unknown[] {
    const values = new Array<unknown>(count);
    for (let index = 0; index < count; index++) values[index] = this.value();
    return values;
  }

  private integer(): number {
    const value = this.heap.view.getInt32(this.at, true);
    this.at += 4;
    return value;
  }

  private float(): number {
    const value = this.heap.view.getFloat64(this.at, true);
    this.at += 8;
    return value;
  }

  private text(): string {
    const start = this.inRun;
    this.inRun += this.integer();
    return this.run.substring(start, this.inRun);
  }

  private value(): unknown {
    const tag = this.heap.bytes[this.at++];
    if (tag === wire.INT32) return this.integer();
    if (tag === wire.TEXT) return this.text();
    if (tag === wire.NUMBER) return this.float();
    return this.rareValue(tag);
  }

  private rareValue(tag: number): unknown {
    switch (tag) {
      case wire.TEXT_RUN:
        this.startRun();
        return this.value();
      case wire.FALSE:
        return false;
      case wire.TRUE:
        return true;
      case wire.BIGINT:
        return BigInt(this.text());
      case wire.BYTES:
        return this.block();
      case wire.DATE:
        return new Date(this.float());
      case wire.JSON_TEXT:
        return JSON.parse(this.text());
      case wire.VECTOR:
        return new Float32Array(this.block().buffer);
      case wire.ARRAY:
        return this.values(this.integer());
      default:
        return null;
    }
  }

  private startRun(): void {
    const { bytes, view } = this.heap;
    const start = this.nextRun;
    const length = this.integer();
    const isAscii = this.integer() === length;
    if (!isAscii || length > 32) this.run = utf8.decode(bytes.subarray(start, start + length));
    else if (length > 16) this.run = sixteenCharacters(view, start) + sixteenCharacters(view, start + 16);
    else this.run = sixteenCharacters(view, start);
    this.nextRun += length;
    this.inRun = 0;
  }

  private block(): Uint8Array<ArrayBuffer> {
    const length = this.integer();
    this.at += length;
    return this.heap.bytes.slice(this.at - length, this.at);
  }
}
