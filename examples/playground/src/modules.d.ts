declare module "*.sql" {
  const text: string;
  export default text;
}

// The benchmarks are plain JavaScript, shared with the command line. These are the parts that the playground calls.

declare module "*/bench/compare.mjs" {
  export interface Comparison {
    name: string;
    unit: string;
    /** By engine. */
    costs: Record<string, number>;
  }
  export interface CompareOptions {
    scale: number;
    rounds: number;
    only: string;
    onResult(result: Comparison, done: number, total: number): void;
  }
  export function compare(engines: Record<string, unknown>, options: CompareOptions): Promise<Comparison[]>;
}

declare module "*/bench/engines.mjs" {
  export function coppice(module: unknown): unknown;
  export function sqliteExports(sqlite3: unknown): unknown;
  export function sqliteObjects(sqlite3: unknown): unknown;
}

declare module "*/bench/harness.mjs" {
  export function figure(number: number): string;
}

declare module "*/bench/wasm-memory.mjs" {
  export function withMemorySize<T>(open: () => Promise<T>): Promise<{ db: T; bytes: () => number }>;
}

declare module "*/soak/soak.mjs" {
  export interface SoakProgress {
    phase: string;
    operations: number;
    bytes: number;
  }
  export interface SoakReport {
    phases: Record<string, { operations: number; stability: number; growth: number }>;
    roundTrips: number;
  }
  export function soak(options: {
    Database: unknown;
    db: unknown;
    memoryBytes: () => number;
    seconds: number;
    rate: number;
    onProgress(progress: SoakProgress): void;
  }): Promise<SoakReport>;
}
