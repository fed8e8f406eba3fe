// Loads the engines from the checkout, under Node or in a page served from its root.
import { compare } from "./compare.mjs";
import { coppice, pglite, sqliteExports, sqliteObjects } from "./engines.mjs";

const inNode = typeof window === "undefined";
const load = (path) => import(new URL(`../../${path}`, import.meta.url).href);

export const loadCoppice = () => load("js/dist/index.js");
export const loadPglite = () => load("node_modules/@electric-sql/pglite/dist/index.js");
export const loadSqlite = async () =>
  (await load(`node_modules/@sqlite.org/sqlite-wasm/dist/${inNode ? "node" : "index"}.mjs`)).default();
const loadDoltLite = async () =>
  (await load(`node_modules/@dolthub/doltlite-wasm/sqlite3${inNode ? "-node" : ""}.mjs`)).default();

export async function comparePeers({ peers, ...options }) {
  const engines = { Coppice: coppice(await loadCoppice()) };
  if (peers.includes("sqlite")) {
    const sqlite3 = await loadSqlite();
    engines["SQLite C exports"] = sqliteExports(sqlite3);
    engines["SQLite object API"] = sqliteObjects(sqlite3);
  }
  if (peers.includes("pglite")) engines.PGlite = pglite(await loadPglite());
  if (peers.includes("doltlite")) engines.DoltLite = sqliteObjects(await loadDoltLite());
  return compare(engines, options);
}
