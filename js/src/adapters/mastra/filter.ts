// Mastra's MongoDB-style filters, as conditions on a jsonb column. Field names and values are all parameters.
import { CoppiceError, invalid } from "../../errors.js";
import { checkString } from "../../memory/convert.js";
import { allOf, anyOf, checkDefined, checkList, isOneOf, isOrdering, not, ordered } from "../conditions.js";
import { checkCount, type Parameters } from "../tables.js";

const MAX_DEPTH = 24;

/** Where a part of a filter applies. */
interface Place {
  /** SQL for the jsonb value there. */
  field: string;
  /** At the top there is no field yet, and so nothing for `$gt` and its like to test. */
  isTop: boolean;
  depth: number;
  parameters: Parameters;
}

function isClauses(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === "[object Object]";
}

function checkClauses(operand: unknown, what: string): Record<string, unknown> {
  if (!isClauses(operand)) throw invalid(`${what} must be an object`);
  return operand;
}

/** Whether the field is an array with an element that passes `test`. */
function someElement(place: Place, test: (element: Place) => string): string {
  const { field, depth } = place;
  const elements = `jsonb_array_elements(CASE WHEN jsonb_typeof(${field}) = 'array' THEN ${field} END)`;
  const condition = test({ ...place, field: `e${depth}.value`, depth: depth + 1 });
  return `EXISTS (SELECT 1 FROM ${elements} AS e${depth} (value) WHERE ${condition})`;
}

/** Whether the field is one of `values`, or is an array that holds one. */
function holds(place: Place, values: unknown[]): string {
  const { field, parameters } = place;
  const [only] = values;
  // The usual case has a form without a subquery: jsonb containment treats a scalar and an array of it alike.
  if (values.length === 1 && ["string", "number", "boolean"].includes(typeof only))
    return `coalesce(${field} @> ${parameters.json(only)}, false)`;
  const test = (at: Place): string => isOneOf(at.field, values, parameters);
  return anyOf([test(place), someElement(place, test)]);
}

function regexTest({ field, parameters }: Place, pattern: unknown, options: unknown = ""): string {
  const source = pattern instanceof RegExp ? pattern.source : checkString(pattern, "$regex");
  const flags = (pattern instanceof RegExp ? pattern.flags : "") + checkString(options, "$options");
  if (/[^gimsux]/.test(flags)) throw invalid(`"${flags}" has a flag that $regex lacks`, "Use i, m, s or x.");
  // PostgreSQL has other letters for word boundaries, and one flag for each way to treat line ends.
  const translated = source.replace(/\[(?:\\.|[^\]\\])*\]|\\./g, (token) =>
    token === "\\b" ? "\\y" : token === "\\B" ? "\\Y" : token,
  );
  const lines = flags.includes("m") ? (flags.includes("s") ? "w" : "n") : flags.includes("s") ? "s" : "p";
  const modes = parameters.bind(lines + flags.replace(/[^ix]/g, ""));
  const match = `regexp_like(${field} #>> '{}', ${parameters.bind(translated)}, ${modes})`;
  return `coalesce(jsonb_typeof(${field}) = 'string' AND ${match}, false)`;
}

function containsTest(place: Place, operand: unknown): string {
  const { field, parameters } = place;
  if (Array.isArray(operand) || isClauses(operand)) return `coalesce(${field} @> ${parameters.json(operand)}, false)`;
  if (typeof operand !== "string") return holds(place, [operand]);
  const within = `strpos(lower(${field} #>> '{}'), lower(${parameters.bind(operand)})) > 0`;
  return anyOf([holds(place, [operand]), `coalesce(jsonb_typeof(${field}) = 'string' AND ${within}, false)`]);
}

function fieldTest(place: Place, operator: string, operand: unknown, clauses: Record<string, unknown>): string {
  const { field, parameters } = place;
  if (isOrdering(operator)) return ordered(field, operator, operand, parameters);
  switch (operator) {
    case "$eq":
      return holds(place, [operand]);
    case "$ne":
      return not(holds(place, [operand]));
    case "$in":
      return holds(place, checkList(operand, operator));
    case "$nin":
      return not(holds(place, checkList(operand, operator)));
    case "$all": {
      const tests = checkList(operand, operator).map((value) => holds(place, [value]));
      return tests.length > 0 ? allOf(tests) : "false";
    }
    case "$elemMatch":
      return someElement(place, (element) => clausesTest(element, checkClauses(operand, "what $elemMatch takes")));
    case "$exists":
      if (typeof operand !== "boolean") throw invalid("$exists takes true or false");
      return `(${field} IS ${operand ? "NOT NULL" : "NULL"})`;
    case "$size": {
      const size = parameters.bind(checkCount(operand, operator));
      return `(CASE WHEN jsonb_typeof(${field}) = 'array' THEN jsonb_array_length(${field}) = ${size} ELSE false END)`;
    }
    case "$contains":
      return containsTest(place, operand);
    case "$regex":
      return regexTest(place, operand, clauses.$options);
    case "$options":
      if (!("$regex" in clauses)) throw invalid("$options needs a $regex beside it");
      return "true";
    default:
      throw new CoppiceError({ code: "0A000", message: `the filter operator "${operator}" is not supported` });
  }
}

/** What a field's name is paired with: a value, a list of choices, a pattern, or further clauses. */
function valueTest(place: Place, wanted: unknown): string {
  if (wanted instanceof RegExp) return regexTest(place, wanted);
  if (Array.isArray(wanted)) return holds(place, checkList(wanted, "a list of choices"));
  return isClauses(wanted) && Object.keys(wanted).length > 0 ? clausesTest(place, wanted) : holds(place, [wanted]);
}

function clausesTest(outer: Place, clauses: Record<string, unknown>): string {
  const place = { ...outer, depth: outer.depth + 1 };
  if (place.depth > MAX_DEPTH)
    throw new CoppiceError({ code: "54001", message: `a filter is nested more than ${MAX_DEPTH} levels deep` });
  const tests = Object.entries(clauses).map(([name, operand]) => {
    checkDefined(operand, `"${name}"`);
    if (name === "$and" || name === "$or" || name === "$nor") {
      const parts = checkList(operand, name).map((part) => clausesTest(place, checkClauses(part, `a part of ${name}`)));
      return name === "$and" ? allOf(parts) : name === "$or" ? anyOf(parts) : not(anyOf(parts));
    }
    if (name === "$not") {
      if (operand instanceof RegExp && !place.isTop) return not(regexTest(place, operand));
      if (!isClauses(operand) || Object.keys(operand).length === 0) throw invalid("$not takes one or more conditions");
      return not(clausesTest(place, operand));
    }
    if (!name.startsWith("$")) {
      const field = `(${place.field} #> ${place.parameters.bind(name.split("."))}::text[])`;
      return valueTest({ ...place, field, isTop: false }, operand);
    }
    if (place.isTop) throw invalid(`"${name}" cannot stand at the top of a filter`, "Put it under a field's name.");
    return fieldTest(place, name, operand, clauses);
  });
  return allOf(tests);
}

/** The condition on the column `metadata`. With no filter, it admits every row. */
export function filterTest(filter: unknown, parameters: Parameters): string {
  return clausesTest({ field: "metadata", isTop: true, depth: 0, parameters }, checkClauses(filter ?? {}, "a filter"));
}

/** Whether a filter says nothing at all, as `{}` and `{ $and: [] }` do. */
export function isVacuous(filter: unknown): boolean {
  return Object.entries(filter ?? {}).every(
    ([name, parts]) =>
      Array.isArray(parts) &&
      ((name === "$and" && parts.every(isVacuous)) ||
        (name === "$or" && parts.some(isVacuous)) ||
        (name === "$nor" && parts.length === 0)),
  );
}
