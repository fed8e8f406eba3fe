import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { Database } from "../dist/index.js";
import { temporaryFolder } from "./support/folder.mjs";
import { checkLedger, commit, LEDGER } from "./support/ledger.mjs";

async function checkFile(storage, acknowledged, label) {
  const db = await Database.open({ storage });
  const commits = checkLedger(db, acknowledged, label);
  await db.close();
  return commits;
}

/**
 * Watches every operation on files, and after each reports what a crash could leave of `storage`: what the process
 * has written, and, for a loss of power, what was synced, under the name that the folder was synced with.
 */
async function watchCrashes(t, storage, report) {
  const probe = await fs.promises.open(storage);
  const handles = Object.getPrototypeOf(probe);
  await probe.close();
  let durableFile = fs.statSync(storage).ino;
  const synced = new Map([[durableFile, fs.readFileSync(storage)]]);
  const crash = (operation) => {
    for (const image of [fs.readFileSync(storage), synced.get(durableFile), synced.get(fs.statSync(storage).ino)]) {
      report(operation, image ?? Buffer.from("renamed before it was synced"));
    }
  };
  const around = (owner, name, after = () => {}) => {
    const original = owner[name];
    t.mock.method(owner, name, async function (...args) {
      // A write is made in halves, so that a crash can fall between them.
      if (name === "write") args[2] = Math.min(args[2], Math.ceil(args[0].length / 2));
      const result = await original.apply(this, args);
      after(this);
      crash(name);
      return result;
    });
  };
  const noteSync = ({ fd }) => {
    const status = fs.fstatSync(fd);
    if (status.isDirectory()) return void (durableFile = fs.statSync(storage).ino);
    const content = Buffer.alloc(status.size);
    fs.readSync(fd, content, 0, status.size, 0);
    synced.set(status.ino, content);
  };
  for (const name of ["write", "truncate"]) around(handles, name);
  for (const name of ["sync", "datasync"]) around(handles, name, noteSync);
  for (const name of ["open", "rename"]) around(fs.promises, name);
}

test("a crash at any storage operation loses no acknowledged commit and shows no partial one", async (t) => {
  const folder = temporaryFolder(t);
  const storage = join(folder, "store.db");
  const db = await Database.open({ storage });
  db.exec(LEDGER);
  await db.flush();

  let acknowledged = 0;
  const crashes = [];
  await watchCrashes(t, storage, (operation, image) => crashes.push({ operation, image, acknowledged }));
  for (let round = 0; round < 8; round++) {
    // Large enough that the log outgrows its limit, and a checkpoint comes unasked.
    const n = commit(db, 100_000);
    await db.flush();
    acknowledged = n;
  }
  await db.close();
  t.mock.restoreAll();

  assert.ok(
    crashes.some(({ operation }) => operation === "rename"),
    "the workload includes a checkpoint",
  );
  for (const [index, { operation, image, acknowledged }] of crashes.entries()) {
    fs.writeFileSync(join(folder, "crashed.db"), image);
    await checkFile(join(folder, "crashed.db"), acknowledged, `crash ${index}, after ${operation}`);
  }
});

test("200 kills of a writing process lose no acknowledged commit, and leave no lock", async (t) => {
  const writer = fileURLToPath(new URL("support/endless-writer.mjs", import.meta.url));
  const killMany = async (storage, kills) => {
    const db = await Database.open({ storage });
    db.exec(LEDGER);
    await db.close();
    let known = 0;
    for (let kill = 0; kill < kills; kill++) {
      const child = spawn(process.execPath, [writer, storage], { stdio: ["ignore", "pipe", "inherit"] });
      let output = "";
      child.stdout.on("data", (chunk) => (output += chunk));
      child.stdout.once("data", () => setTimeout(() => child.kill("SIGKILL"), kill % 25));
      assert.deepEqual(await once(child, "close"), [null, "SIGKILL"]);
      const acknowledged = Number(output.trim().split("\n").at(-1));
      assert.ok(acknowledged > known);
      known = await checkFile(storage, acknowledged, `kill ${kill}`);
    }
  };
  const folder = temporaryFolder(t);
  await Promise.all(["a.db", "b.db"].map((name) => killMany(join(folder, name), 100)));
});
