// Runs the code blocks of the README and the manual.
//
// A `js` block that starts with an import begins a program, and others carry it on. A page's `sql` blocks run in order
// on one store. What cannot run alone is marked `js fragment`, which is only parsed, or `sql syntax`.
import { mkdirSync, readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { transformSync } from "esbuild";
import { Memory } from "../dist/index.js";
import { temporaryFolder } from "./support/folder.mjs";
import { codeBlocks, ROOT, run } from "./support/install.mjs";

/** A folder in which the package and the frameworks resolve by name. */
function application(t) {
  const app = temporaryFolder(t);
  mkdirSync(join(app, "node_modules"));
  symlinkSync(ROOT, join(app, "node_modules", "coppice-memory"));
  for (const name of readdirSync(join(ROOT, "node_modules")))
    symlinkSync(join(ROOT, "node_modules", name), join(app, "node_modules", name));
  return app;
}

const manual = readdirSync(join(ROOT, "docs")).filter((name) => name.endsWith(".md"));
for (const page of ["README.md", ...manual.map((name) => `docs/${name}`)]) {
  const [blocks, fragments, scripts] = ["js", "js fragment", "sql"].map((language) => codeBlocks(page, language));
  if (blocks.length + fragments.length + scripts.length === 0) continue;

  test(page, async (t) => {
    const app = application(t);
    const programs = [];
    for (const block of blocks) programs.push(block.startsWith("import ") ? block : (programs.pop() ?? "") + block);
    for (const program of programs) {
      writeFileSync(join(app, "program.mjs"), program);
      run(app, process.execPath, "program.mjs");
    }
    for (const fragment of fragments) transformSync(fragment, { loader: "js" });

    const { db } = await Memory.open();
    db.setEmbedFn((text) => [text.length, 1, 0]);
    for (const script of scripts) db.exec(script);
  });
}
