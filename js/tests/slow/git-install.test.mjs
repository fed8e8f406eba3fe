// Each of these compiles the project again from its last commit, so `make test-install` runs them rather than `make test`.
import assert from "node:assert/strict";
import { copyFileSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { temporaryFolder } from "../support/folder.mjs";
import { checkInstalled, install, ROOT, run } from "../support/install.mjs";

const REPOSITORY = pathToFileURL(ROOT).href.replace(/\/$/, "");

test("the npm package installs from a git URL", (t) => {
  const app = temporaryFolder(t);
  install(app, `git+${REPOSITORY}`);
  checkInstalled(app);
});

test("the Rust crates work as git dependencies", (t) => {
  const app = temporaryFolder(t);
  const dependencies = ["coppice-core", "coppice-memory", "coppice-file"].map(
    (name) => `${name} = { git = "${REPOSITORY}" }`,
  );
  writeFileSync(
    join(app, "Cargo.toml"),
    `[package]\nname = "app"\nedition = "2024"\n\n[dependencies]\n${dependencies.join("\n")}\n`,
  );
  mkdirSync(join(app, "src"));
  copyFileSync(join(ROOT, "file-store", "examples", "remember.rs"), join(app, "src", "main.rs"));
  assert.match(run(app, "cargo", "run", "--quiet"), /peanuts/);
});
