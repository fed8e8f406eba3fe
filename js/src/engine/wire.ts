// The tags of values in the byte buffers that cross the boundary. js/wasm/engine/src/wire.rs describes the layout.
export const NULL = 0;
export const FALSE = 1;
export const TRUE = 2;
export const INT32 = 3;
export const NUMBER = 4;
export const BIGINT = 5;
export const TEXT = 6;
export const BYTES = 7;
export const DATE = 8;
export const JSON_TEXT = 9;
export const VECTOR = 10;
export const ARRAY = 11;
export const TEXT_RUN = 12;

/** In place of a result's column count: the names are those that the statement gave last time. */
export const SAME_COLUMNS = -1;

/** Views of an instance's memory. Growth detaches them, so they are refreshed after each call that may allocate. */
export class Heap {
  bytes: Uint8Array<ArrayBuffer>;
  view: DataView;

  constructor(private readonly memory: WebAssembly.Memory) {
    this.bytes = new Uint8Array(memory.buffer);
    this.view = new DataView(memory.buffer);
  }

  refresh(): void {
    if (this.bytes.length !== 0) return;
    this.bytes = new Uint8Array(this.memory.buffer);
    this.view = new DataView(this.memory.buffer);
  }
}
