// Writes parameters straight into wasm memory.
import { CoppiceError, describe, invalid } from "../errors.js";
import * as wire from "./wire.js";

const MAX_VALUE_BYTES = 256 * 2 ** 20;
const MAX_ARRAY_DEPTH = 200;
const RESTING_CAPACITY = 64 * 1024;
/** Below this length a loop is quicker than a call of `encodeInto`. */
const SHORT_TEXT = 48;

const utf8 = new TextEncoder();

export class Encoder {
  private start = 0;
  private end = 0;
  private at = 0;

  /** `resize` gives the input buffer a new size, keeping its content, and returns its address, or 0. */
  constructor(
    private readonly heap: wire.Heap,
    private readonly resize: (bytes: number) => number,
  ) {
    this.allocate(RESTING_CAPACITY);
  }

  /** Fills the input buffer, and returns how many bytes it holds. */
  write(values: readonly unknown[]): number {
    this.heap.refresh();
    this.at = this.start;
    if (this.end - this.start > 16 * RESTING_CAPACITY) this.allocate(RESTING_CAPACITY);
    for (let index = 0; index < values.length; index++) this.value(values[index], 0);
    return this.at - this.start;
  }

  private allocate(capacity: number): void {
    const used = this.at - this.start;
    const start = capacity <= 4 * MAX_VALUE_BYTES ? this.resize(capacity) >>> 0 : 0;
    if (start === 0) throw new CoppiceError({ code: "53200", message: "the parameters do not fit in memory" });
    this.heap.refresh();
    this.start = start;
    this.at = start + used;
    this.end = start + capacity;
  }

  private reserve(bytes: number): void {
    if (this.at + bytes > this.end) this.allocate(Math.ceil((this.at - this.start) * 1.5) + bytes);
  }

  private value(value: unknown, depth: number): void {
    this.reserve(9);
    if (typeof value === "number") {
      if ((value | 0) === value && (value !== 0 || 1 / value > 0)) this.integer(wire.INT32, value);
      else this.float(wire.NUMBER, value);
    } else if (typeof value === "string") this.text(wire.TEXT, value);
    else if (typeof value === "boolean") this.heap.bytes[this.at++] = value ? wire.TRUE : wire.FALSE;
    else if (value === null) this.heap.bytes[this.at++] = wire.NULL;
    else this.rareValue(value, depth);
  }

  private rareValue(value: unknown, depth: number): void {
    if (typeof value === "bigint") {
      // Sent as digits, because one beyond 64 bits is still a fine `numeric`.
      this.text(wire.BIGINT, value.toString());
    } else if (typeof value !== "object" || value === null) {
      throw invalid(
        `a parameter cannot be ${value === undefined ? "undefined" : `a ${typeof value}`}`,
        "Use null for SQL's NULL.",
      );
    } else if (value instanceof Date) {
      if (Number.isNaN(value.getTime()))
        throw new CoppiceError({ code: "22007", message: "a parameter is an invalid Date" });
      this.float(wire.DATE, value.getTime());
    } else if (value instanceof Uint8Array) this.block(wire.BYTES, value);
    else if (value instanceof ArrayBuffer) this.block(wire.BYTES, new Uint8Array(value));
    else if (value instanceof Float32Array)
      this.block(wire.VECTOR, new Uint8Array(value.buffer, value.byteOffset, value.byteLength));
    else if (Array.isArray(value) || (ArrayBuffer.isView(value) && "length" in value))
      this.array(value as ArrayLike<unknown>, depth);
    else this.text(wire.JSON_TEXT, toJson(value));
  }

  private integer(tag: number, value: number): void {
    this.heap.bytes[this.at] = tag;
    this.heap.view.setInt32(this.at + 1, value, true);
    this.at += 5;
  }

  private float(tag: number, value: number): void {
    this.heap.bytes[this.at] = tag;
    this.heap.view.setFloat64(this.at + 1, value, true);
    this.at += 9;
  }

  private text(tag: number, text: string): void {
    checkSize(text.length);
    this.reserve(5 + 3 * text.length);
    const start = this.at + 5;
    const isWritten = text.length < SHORT_TEXT && writeAscii(text, this.heap.view, start);
    const length = isWritten ? text.length : utf8.encodeInto(text, this.heap.bytes.subarray(start, this.end)).written;
    this.integer(tag, length);
    this.at += length;
  }

  private block(tag: number, content: Uint8Array): void {
    checkSize(content.length);
    this.reserve(5 + content.length);
    this.integer(tag, content.length);
    this.heap.bytes.set(content, this.at);
    this.at += content.length;
  }

  private array(elements: ArrayLike<unknown>, depth: number): void {
    if (depth >= MAX_ARRAY_DEPTH) {
      throw new CoppiceError({
        code: "54001",
        message: `an array parameter is nested more than ${MAX_ARRAY_DEPTH} levels deep`,
      });
    }
    checkSize(elements.length * 24);
    this.integer(wire.ARRAY, elements.length);
    for (let index = 0; index < elements.length; index++) this.value(elements[index] ?? null, depth + 1);
  }
}

/** Writes `text` four characters at a time, and says whether it was ASCII. If not, what it wrote means nothing. */
function writeAscii(text: string, view: DataView, start: number): boolean {
  let all = 0;
  let at = 0;
  for (; at + 4 <= text.length; at += 4) {
    const a = text.charCodeAt(at);
    const b = text.charCodeAt(at + 1);
    const c = text.charCodeAt(at + 2);
    const d = text.charCodeAt(at + 3);
    all |= a | b | c | d;
    view.setInt32(start + at, a | (b << 8) | (c << 16) | (d << 24), true);
  }
  for (; at < text.length; at++) {
    const code = text.charCodeAt(at);
    all |= code;
    view.setUint8(start + at, code);
  }
  return all < 128;
}

function checkSize(bytes: number): void {
  if (bytes > MAX_VALUE_BYTES) {
    throw new CoppiceError({ code: "53200", message: `a parameter exceeds the limit of ${MAX_VALUE_BYTES} bytes` });
  }
}

function toJson(value: object): string {
  // JSON.stringify would turn each of these into `{}` without a word.
  if (value instanceof Promise || value instanceof Map || value instanceof Set) {
    throw invalid(`a parameter cannot be a ${value.constructor.name}`);
  }
  try {
    return JSON.stringify(value) ?? "null";
  } catch (cause) {
    const code = cause instanceof RangeError ? "54001" : "22023";
    throw new CoppiceError({ code, message: `a parameter cannot be written as JSON: ${describe(cause)}`, cause });
  }
}
