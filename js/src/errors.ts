/** What an error may carry beside its code and message. */
export interface ErrorFields {
  code: string;
  message: string;
  detail?: string | undefined;
  hint?: string | undefined;
  position?: number | undefined;
  cause?: unknown;
}

/** Every failure that Coppice reports. */
export class CoppiceError extends Error {
  override name = "CoppiceError";
  /** PostgreSQL's SQLSTATE, such as `"23505"`. */
  readonly code: string;
  /** Further facts, such as the duplicate key. */
  declare readonly detail?: string;
  /** What to do next. */
  declare readonly hint?: string;
  /** The place in the SQL text, counting characters from 1. */
  declare readonly position?: number;

  constructor({ code, message, detail, hint, position, cause }: ErrorFields) {
    super(message, cause === undefined ? undefined : { cause });
    this.code = code;
    if (detail !== undefined) this.detail = detail;
    if (hint !== undefined) this.hint = hint;
    if (position !== undefined) this.position = position;
  }
}

/** One reason why a merge or rebase was refused. A side that has no such row or value has `null`. */
export interface Conflict {
  /** The table, or other schema object. */
  table: string;
  /** The row's primary key, by column; `null` for a conflict in the schema. */
  key: Record<string, unknown> | null;
  /** `null` when the whole row or object is in conflict. */
  column: string | null;
  reason: string;
  base: unknown;
  parent: unknown;
  branch: unknown;
}

/** A merge or rebase that was refused, and changed nothing. Its code is `40001`. */
export class MergeConflictError extends CoppiceError {
  override name = "MergeConflictError";
  readonly conflicts: readonly Conflict[];

  constructor(fields: ErrorFields & { conflicts: readonly Conflict[] }) {
    super(fields);
    this.conflicts = fields.conflicts;
  }
}

/** @internal An argument that the caller got wrong. */
export function invalid(message: string, hint?: string): CoppiceError {
  return new CoppiceError({ code: "22023", message, hint });
}

/** @internal The message of anything that was thrown. */
export function describe(thrown: unknown): string {
  return thrown instanceof Error ? thrown.message : String(thrown);
}

/** @internal Refuses options that do not exist, since a misspelt one would otherwise be ignored. */
export function checkOptions(options: unknown, known: readonly string[], call: string): void {
  if (options === undefined) return;
  if (typeof options !== "object" || options === null) throw invalid(`the options of ${call} must be an object`);
  for (const name of Object.keys(options)) {
    if (!known.includes(name)) throw invalid(`${call} has no option "${name}"`, `The options are ${known.join(", ")}.`);
  }
}

/** @internal An error as the wasm side hands it over: conflicts hold JSON text. */
export interface ErrorReport extends ErrorFields {
  conflicts?: Partial<Record<keyof Conflict, string>>[];
}

function parse(json: string | undefined): unknown {
  return json === undefined ? null : JSON.parse(json);
}

/** @internal */
export function fromReport(report: ErrorReport, cause?: unknown): CoppiceError {
  if (!report.conflicts) return new CoppiceError({ ...report, cause });
  const conflicts = report.conflicts.map((conflict) => ({
    table: conflict.table ?? "",
    key: parse(conflict.key) as Conflict["key"],
    column: conflict.column ?? null,
    reason: conflict.reason ?? "",
    base: parse(conflict.base),
    parent: parse(conflict.parent),
    branch: parse(conflict.branch),
  }));
  return new MergeConflictError({ ...report, conflicts });
}
