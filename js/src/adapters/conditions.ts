// The pieces that both frameworks' filters are made of. A `field` is SQL for a jsonb value, null where it is missing.
// Every condition is true or false and never null, so that NOT gives its exact complement.
import { invalid } from "../errors.js";
import { toJson } from "../memory/convert.js";
import type { Parameters } from "./tables.js";

const ORDERINGS = { $gt: ">", $gte: ">=", $lt: "<", $lte: "<=" };

export const allOf = (conditions: string[]): string => `(${conditions.join(" AND ") || "true"})`;
export const anyOf = (conditions: string[]): string => `(${conditions.join(" OR ") || "false"})`;
export const not = (condition: string): string => `(NOT ${condition})`;

/** Dropping a condition whose variable was never set would widen a search, or a deletion. */
export function checkDefined(value: unknown, what: string): void {
  if (value === undefined) throw invalid(`${what} is undefined in the filter`, "Leave it out, or use null.");
}

export function checkList(operand: unknown, operator: string): unknown[] {
  if (!Array.isArray(operand)) throw invalid(`${operator} takes an array`);
  for (const element of operand) checkDefined(element, `an element of ${operator}`);
  return operand;
}

/** A missing field equals null. */
export function isOneOf(field: string, values: unknown[], parameters: Parameters): string {
  return `(coalesce(${field}, 'null') = ANY (${parameters.bind(values.map(toJson))}::text[]::jsonb[]))`;
}

export function isOrdering(operator: string): operator is keyof typeof ORDERINGS {
  return Object.hasOwn(ORDERINGS, operator);
}

/** Numbers compare with numbers and text with text. A `Date` is its ISO text. */
export function ordered(
  field: string,
  operator: keyof typeof ORDERINGS,
  bound: unknown,
  parameters: Parameters,
): string {
  const type = bound instanceof Date ? "string" : typeof bound;
  if (type !== "string" && type !== "number") throw invalid(`${operator} takes a number, a string or a Date`);
  const comparison = `${field} ${ORDERINGS[operator]} ${parameters.json(bound)}`;
  return `coalesce(jsonb_typeof(${field}) = '${type}' AND ${comparison}, false)`;
}
