// Results go to standard output; errors and progress to standard error.
import { CoppiceError, describe, MergeConflictError } from "../errors.js";

/** Stored text is shown, never obeyed: a terminal would act on control characters. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (character) =>
    character === "\n"
      ? "\\n"
      : character === "\t"
        ? "\\t"
        : `\\x${character.charCodeAt(0).toString(16).padStart(2, "0")}`,
  );
}

function jsonValue(_: string, value: unknown): unknown {
  if (typeof value === "bigint" || (typeof value === "number" && !Number.isFinite(value))) return String(value);
  if (value instanceof Uint8Array) return `\\x${Buffer.from(value).toString("hex")}`;
  return value instanceof Float32Array ? Array.from(value) : value;
}

export function printJson(value: unknown): void {
  console.log(JSON.stringify(value, jsonValue));
}

const WIDE = /[\p{Script=Han}\p{Script=Hiragana}\p{Script=Katakana}\p{Script=Hangul}\p{Emoji_Presentation}]/gu;
const width = (text: string): number => Array.from(text.replace(/\p{M}/gu, "").replace(WIDE, "  ")).length;

export function printTable(
  columns: readonly string[],
  rows: readonly (readonly (string | null | undefined)[])[],
): void {
  const cells = [columns, ...rows].map((row) => row.map((cell) => printable(cell ?? "")));
  const widths = columns.map((_, at) => cells.reduce((widest, row) => Math.max(widest, width(row[at])), 0));
  const lines = cells.map((row) =>
    row
      .map((cell, at) => cell + " ".repeat(widths[at] - width(cell)))
      .join(" | ")
      .trimEnd(),
  );
  lines.splice(1, 0, widths.map((count) => "-".repeat(Math.min(count, 100))).join("-+-"));
  console.log(lines.join("\n"));
}

export function printError(error: unknown, json: boolean, file?: string): void {
  const { code, detail, hint, position } = error instanceof CoppiceError ? error : ({} as Partial<CoppiceError>);
  const conflicts = error instanceof MergeConflictError ? error.conflicts : undefined;
  const message = describe(error);
  if (json) return console.error(JSON.stringify({ error: { file, code, message, detail, hint, position, conflicts } }));
  const lines = [
    `coppice: ${file === undefined ? "" : `${file}: `}${message}${code ? ` (${code})` : ""}`,
    detail,
    hint,
  ];
  console.error(lines.flatMap((line) => (line ? [printable(line)] : [])).join("\n  "));
}

/** Draws a bar on a terminal, and rubs it out when `done` reaches `total`. */
export function showProgress(label: string, done: number, total: number): void {
  if (!process.stderr.isTTY) return;
  const bar = "#".repeat(Math.floor((24 * done) / total)).padEnd(24, "-");
  process.stderr.write(`\r\x1b[K${done < total ? `[${bar}] ${done}/${total} ${printable(label).slice(-30)}` : ""}`);
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}
