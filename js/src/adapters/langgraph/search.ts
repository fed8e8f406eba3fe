// The reads of the LangGraph store. A namespace is stored as its labels joined by dots, which no label may contain.
import type {
  Item,
  ListNamespacesOperation,
  MatchCondition,
  SearchItem,
  SearchOperation,
} from "@langchain/langgraph-checkpoint";
import { invalid } from "../../errors.js";
import { isObject } from "../../memory/convert.js";
import type { Transaction } from "../../transaction.js";
import { allOf, checkDefined, checkList, isOneOf, isOrdering, not, ordered } from "../conditions.js";
import { checkCount, hasTable, Parameters } from "../tables.js";

const COLUMNS = "i.namespace, i.key, i.value, i.created_at, i.updated_at";

interface ItemRow {
  namespace: string;
  key: string;
  value: Item["value"];
  created_at: Date;
  updated_at: Date;
  score?: number;
}

function toItem({ namespace, key, value, created_at, updated_at, score }: ItemRow): SearchItem {
  const item = { namespace: namespace.split("."), key, value, createdAt: created_at, updatedAt: updated_at };
  // A vector of zeros has no direction, and so no distance.
  return score === undefined ? item : { ...item, score: Number.isNaN(score) ? 0 : score };
}

function operatorTest(field: string, operator: string, operand: unknown, parameters: Parameters): string {
  checkDefined(operand, operator);
  if (isOrdering(operator)) return ordered(field, operator, operand, parameters);
  if (operator === "$eq") return isOneOf(field, [operand], parameters);
  if (operator === "$ne") return not(isOneOf(field, [operand], parameters));
  if (operator === "$in") return isOneOf(field, checkList(operand, operator), parameters);
  if (operator === "$nin") return not(isOneOf(field, checkList(operand, operator), parameters));
  throw invalid(`a filter has no operator "${operator}"`, "Use $eq, $ne, $gt, $gte, $lt, $lte, $in or $nin.");
}

/** The conditions on the items `i`. The namespace is tested on `table`, whose index it narrows. */
function admitted({ namespacePrefix, filter }: SearchOperation, table: string, parameters: Parameters): string {
  if (!isObject(filter ?? {})) throw invalid("a filter must be an object");
  const tests = Object.entries<unknown>(filter ?? {}).flatMap(([key, wanted]) => {
    checkDefined(wanted, `"${key}"`);
    const field = `(i.value -> ${parameters.bind(key)}::text)`;
    const hasOperators = isObject(wanted) && Object.keys(wanted).some((name) => name.startsWith("$"));
    const operators = Object.entries(hasOperators ? wanted : { $eq: wanted });
    return operators.map(([operator, operand]) => operatorTest(field, operator, operand, parameters));
  });
  if (namespacePrefix.length > 0) {
    // "/" is the character after ".", so the range ends just past the last namespace under the prefix.
    const [self, below, end] = ["", ".", "/"].map((suffix) => parameters.bind(namespacePrefix.join(".") + suffix));
    const column = `${table}.namespace`;
    tests.push(`${column} >= ${self}`, `${column} < ${end}`, `(${column} = ${self} OR ${column} >= ${below})`);
  }
  return allOf(tests);
}

function newest(sql: Transaction, search: SearchOperation, count: number): ItemRow[] {
  const parameters = new Parameters();
  const query = `
    SELECT ${COLUMNS} FROM langgraph.items i WHERE ${admitted(search, "i", parameters)}
    ORDER BY i.updated_at DESC, i.namespace, i.key LIMIT ${parameters.bind(count)}`;
  return sql.query<ItemRow>(query, parameters.values).rows;
}

function byWords(sql: Transaction, search: SearchOperation, count: number): ItemRow[] {
  const parameters = new Parameters();
  const words = `anyword_to_tsquery('mixed', ${parameters.bind(search.query?.replaceAll("\0", " "))})`;
  const query = `
    SELECT ${COLUMNS}, bm25(i.words, ${words}) AS score FROM langgraph.items i
    WHERE ${admitted(search, "i", parameters)} AND i.words @@ ${words}
    ORDER BY score DESC, i.namespace, i.key LIMIT ${parameters.bind(count)}`;
  return sql.query<ItemRow>(query, parameters.values).rows;
}

function distinct(rows: ItemRow[]): ItemRow[] {
  const seen = new Set<string>();
  return rows.filter(({ namespace, key }) => seen.size < seen.add(`${namespace}\0${key}`).size);
}

/** An item has a vector for each indexed part and scores as its best, so the search widens until it has enough items. */
function byVector(sql: Transaction, search: SearchOperation, vector: Float32Array, count: number): ItemRow[] {
  if (!hasTable(sql, "langgraph", "vectors")) return [];
  const parameters = new Parameters();
  const join = "JOIN langgraph.items i ON i.namespace = v.namespace AND i.key = v.key";
  const isFiltered = Object.keys(search.filter ?? {}).length > 0;
  const query = `
    SELECT ${COLUMNS}, 1 - v.distance AS score FROM (
      SELECT v.namespace, v.key, v.embedding <=> ${parameters.bind(vector)} AS distance
      FROM langgraph.vectors v ${isFiltered ? join : ""} WHERE ${admitted(search, "v", parameters)}
      ORDER BY distance LIMIT $${parameters.values.length + 1}) v ${join}
    ORDER BY v.distance, i.namespace, i.key`;
  for (let width = count; ; width *= 4) {
    const { rows } = sql.query<ItemRow>(query, [...parameters.values, width]);
    const items = distinct(rows);
    if (items.length >= count || rows.length < width) return items;
  }
}

export function getItem(sql: Transaction, namespace: string[], key: string): Item | null {
  const query = `SELECT ${COLUMNS} FROM langgraph.items i WHERE namespace = $1 AND key = $2`;
  return sql.query<ItemRow>(query, [namespace.join("."), key]).rows.map(toItem)[0] ?? null;
}

/** The items that the query ranks, best first, and then the others, newest first and with no score. */
export function searchItems(sql: Transaction, search: SearchOperation, vector: Float32Array | undefined): SearchItem[] {
  const offset = checkCount(search.offset ?? 0, "offset");
  const count = Math.min(offset + checkCount(search.limit ?? 10, "limit"), Number.MAX_SAFE_INTEGER);
  const ranked = vector ? byVector(sql, search, vector, count) : search.query ? byWords(sql, search, count) : [];
  const rows = ranked.length < count ? distinct([...ranked, ...newest(sql, search, count)]) : ranked;
  return rows.slice(offset, count).map(toItem);
}

function fits(labels: string[], { matchType, path }: MatchCondition): boolean {
  const start = matchType === "suffix" ? labels.length - path.length : 0;
  return path.length <= labels.length && path.every((label, at) => label === "*" || label === labels[start + at]);
}

export function listNamespaces(sql: Transaction, list: ListNamespacesOperation): string[][] {
  const { matchConditions = [], maxDepth = Number.MAX_SAFE_INTEGER } = list;
  const [depth, offset] = [checkCount(maxDepth, "maxDepth", 1), checkCount(list.offset ?? 0, "offset")];
  const { rows } = sql.sql<{ namespace: string }>`SELECT DISTINCT namespace FROM langgraph.items`;
  const names = rows
    .map(({ namespace }) => namespace.split("."))
    .filter((labels) => matchConditions.every((condition) => fits(labels, condition)))
    .map((labels) => labels.slice(0, depth).join("\0"));
  const page = [...new Set(names)].sort().slice(offset, offset + checkCount(list.limit ?? 100, "limit"));
  return page.map((name) => name.split("\0"));
}
