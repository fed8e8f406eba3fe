// The paths by which LangGraph names the parts of an item to index.
import { invalid } from "../../errors.js";

/** A choice in braces, a subscript, or a name. */
const STEP = /\{[^{}]*\}|\[[^\]]*\]|[^.[{]+/g;

function childrenOf(value: unknown, step: string): unknown[] {
  if (typeof value !== "object" || value === null) return [];
  if (step === "*" || step === "[*]") return Object.values(value);
  if (step.startsWith("{")) {
    const paths = step.slice(1, -1).split(",");
    return paths.flatMap((path) => partsAt(value, path.trim()));
  }
  if (step.startsWith("[")) return Array.isArray(value) ? [value.at(Number(step.slice(1, -1)))] : [];
  return Object.hasOwn(value, step) ? [(value as Record<string, unknown>)[step]] : [];
}

/** What lies at `path`: `$`, `a.b`, `a[0]`, `a[-1]`, `a[*].b`, `a.*` or `{a,b.c}`. */
export function partsAt(value: unknown, path: string): unknown[] {
  let parts = [value];
  for (const step of path.replace(/^\$(\.|$)/, "").match(STEP) ?? [])
    parts = parts.flatMap((part) => childrenOf(part, step));
  return parts.filter((part) => part !== undefined && part !== null);
}

export function checkPaths(paths: unknown): string[] {
  if (Array.isArray(paths) && paths.every((path) => typeof path === "string")) return paths;
  throw invalid("the fields to index must be an array of paths");
}

/** A part as an embedding model reads it. */
export function passageOf(part: unknown): string {
  return typeof part === "string" ? part : JSON.stringify(part, null, 2);
}

/** The values in a part, without the keys that every item shares. */
export function wordsOf(part: unknown): string {
  return typeof part === "object"
    ? Object.values(part ?? {})
        .map(wordsOf)
        .join("\n")
    : passageOf(part);
}
