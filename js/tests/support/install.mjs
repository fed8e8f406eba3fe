import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../../..", import.meta.url));

export const run = (cwd, command, ...args) => execFileSync(command, args, { cwd, encoding: "utf8", stdio: "pipe" });

/** The code blocks of a Markdown file that are marked with exactly this language. */
export function codeBlocks(path, language) {
  const blocks = readFileSync(join(ROOT, path), "utf8").matchAll(/^```(.*)\n([^]*?)^```$/gm);
  return [...blocks].filter(([, marked]) => marked === language).map(([, , code]) => code);
}

/** Installs the package into the empty folder `app`, as a user would. */
export function install(app, source) {
  writeFileSync(join(app, "package.json"), '{ "private": true, "type": "module" }');
  run(app, "npm", "install", "--no-audit", "--no-fund", source);
}

/** Packs what has been built, and gives the tarball's path. */
export function pack(folder) {
  return join(
    folder,
    run(ROOT, "npm", "pack", "--ignore-scripts", "--silent", "--pack-destination", folder).trim().split("\n").at(-1),
  );
}

export function checkInstalled(app) {
  writeFileSync(join(app, "example.js"), codeBlocks("README.md", "js")[0]);
  assert.match(run(app, process.execPath, "example.js"), /peanuts/);
  assert.equal(run(app, "npx", "--no-install", "coppice", "sql", "--json", "-c", "SELECT 1 AS n"), '[{"n":1}]\n');
}
