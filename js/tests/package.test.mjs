// The package as users get it: packed, installed in an empty folder, and then run, bundled and served.
import assert from "node:assert/strict";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { promisify } from "node:util";
import { launch, serve } from "./support/browser.mjs";
import { temporaryFolder } from "./support/folder.mjs";
import { checkInstalled, install, pack, ROOT, run } from "./support/install.mjs";

const app = temporaryFolder({ after });
const tarball = pack(app);
install(app, tarball);
const browser = await launch();
after(() => browser.close());

const DIRECT = "/node_modules/coppice-memory/js/dist/index.js";
const program = (from, report) => `
  import { Memory } from "${from}";
  Memory.open({ storage: "idb://app" }).then(async (memory) => {
    await memory.remember("The heron fishes at dawn");
    const text = (await memory.recall("herons"))[0].text;
    ${report};
  });`;
const inPage = (from) => program(from, "document.title = text");
const pageOf = (script) => `<!doctype html><script type="module" src="${script}"></script>`;
const write = (files) => Object.entries(files).forEach(([name, content]) => writeFileSync(join(app, name), content));
write({ "main.js": inPage("coppice-memory"), "index.html": pageOf("/main.js") });

async function remembersAt(url) {
  const page = await browser.newPage();
  const errors = [];
  page.on("pageerror", (error) => errors.push(error.message));
  await page.goto(url);
  // `waitForFunction` would need eval, which one page forbids.
  for (let wait = 0; wait < 600 && errors.length === 0 && !(await page.title()).includes("heron"); wait++)
    await page.waitForTimeout(100);
  assert.deepEqual([await page.title(), errors], ["The heron fishes at dawn", []]);
  await page.close();
}

async function remembersIn(folder, path, options) {
  const server = await serve(folder, options);
  await remembersAt(server.url + path).finally(() => server.close());
}

test("it runs the README's example and the command, with no dependency or install script", () => {
  checkInstalled(app);
  assert.deepEqual(
    readdirSync(join(app, "node_modules")).filter((name) => !name.startsWith(".")),
    ["coppice-memory"],
  );
  const { scripts } = JSON.parse(readFileSync(join(app, "node_modules", "coppice-memory", "package.json")));
  assert.deepEqual(
    Object.keys(scripts).filter((name) => name.includes("install")),
    [],
  );
});

test("its types resolve", () => {
  run(ROOT, "npx", "--no-install", "publint", "run", tarball, "--strict");
  run(
    ROOT,
    "npx",
    "--no-install",
    "attw",
    tarball,
    "--profile",
    "esm-only",
    "--exclude-entrypoints",
    "engine.wasm",
    "models.wasm",
  );
  write({
    "typed.ts": `
      import { Database, Memory } from "coppice-memory";
      const hit = (await (await Memory.open()).recall("a"))[0];
      const n: number = (await Database.open()).query<{ n: number }>("SELECT 1 AS n").rows[0].n;
      // @ts-expect-error A hit has no such field.
      console.log(n, hit.colour);`,
  });
  run(
    app,
    join(ROOT, "node_modules", ".bin", "tsc"),
    "--noEmit",
    "--strict",
    "--module",
    "nodenext",
    "--target",
    "es2022",
    "typed.ts",
  );
});

test("a plain module script, under a Content-Security-Policy that allows only wasm", () => {
  write({ "plain.js": inPage(DIRECT), "plain.html": pageOf("/plain.js") });
  return remembersIn(app, "/plain.html", {
    headers: { "content-security-policy": "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'" },
  });
});

test("a Web Worker", () => {
  write({
    "worker.js": program(DIRECT, "postMessage(text)"),
    "starter.js": 'new Worker("/worker.js", { type: "module" }).onmessage = ({ data }) => (document.title = data);',
    "worker.html": pageOf("/starter.js"),
  });
  return remembersIn(app, "/worker.html");
});

test("Vite, serving and built", async () => {
  const vite = await import("vite");
  const warnings = [];
  const customLogger = { ...vite.createLogger("silent"), warn: (text) => warnings.push(text) };
  const server = await vite.createServer({
    root: app,
    configFile: false,
    logLevel: "silent",
    server: { host: "127.0.0.1", port: 0 },
  });
  await server.listen();
  await remembersAt(server.resolvedUrls.local[0]).finally(() => server.close());
  await vite.build({ root: app, configFile: false, customLogger });
  assert.deepEqual(warnings, []);
  await remembersIn(join(app, "dist"), "/");
});

test("webpack, which refuses any import of Node", async () => {
  const { default: webpack } = await import("webpack");
  const path = join(app, "webpacked");
  mkdirSync(path);
  const stats = await promisify(webpack)({ context: app, entry: "./main.js", mode: "production", output: { path } });
  assert.deepEqual(
    [
      ...stats.compilation.errors,
      ...stats.compilation.warnings.filter(({ name }) => !/SizeLimit|NoAsyncChunks/.test(name)),
    ],
    [],
  );
  writeFileSync(join(path, "index.html"), '<!doctype html><script src="/main.js"></script>');
  await remembersIn(path, "/");
});
