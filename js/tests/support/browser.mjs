// Headless Chromium on a plain file server, which sends no header but the content type.
import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { delimiter, extname, join, normalize } from "node:path";
import { fileURLToPath } from "node:url";

const ROOT = fileURLToPath(new URL("../../..", import.meta.url));
const TYPES = {
  ".css": "text/css",
  ".html": "text/html; charset=utf-8",
  ".js": "text/javascript",
  ".json": "application/json",
  ".mjs": "text/javascript",
  ".svg": "image/svg+xml",
  ".wasm": "application/wasm",
};

/** Serves a folder on the loopback address. `/blank.html` is an empty page. */
export async function serve(folder = ROOT, { port = 0, headers = {} } = {}) {
  const server = createServer(async (request, response) => {
    try {
      const path = normalize(decodeURIComponent(new URL(request.url, "http://localhost").pathname)).replace(
        /\/$/,
        "/index.html",
      );
      const body = path === "/blank.html" ? "<!doctype html><title>Blank</title>" : await readFile(join(folder, path));
      response
        .writeHead(200, { "content-type": TYPES[extname(path)] ?? "application/octet-stream", ...headers })
        .end(body);
    } catch {
      response.writeHead(404).end();
    }
  });
  await new Promise((listening) => server.listen(port, "127.0.0.1", listening));
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    close() {
      server.closeAllConnections();
      server.close();
    },
  };
}

/** Playwright's options for the Chromium that `$CHROMIUM` names, or that is on the path. */
export function launchOptions() {
  const onPath = process.env.PATH.split(delimiter).map((folder) => join(folder, "chromium"));
  const executablePath = process.env.CHROMIUM ?? onPath.find(existsSync);
  if (!executablePath) throw new Error("Chromium was not found. Run `make test`, or set CHROMIUM to its path.");
  return {
    executablePath,
    args: ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"],
  };
}

export async function launch() {
  const { chromium } = await import("playwright-core");
  return chromium.launch(launchOptions());
}

/**
 * Gives `work(page, url)` a blank page, from which every file of the checkout can be imported.
 * Its storage is in memory, as in a private window, unless `onDisk`.
 */
export async function inChromium(work, { onDisk = false } = {}) {
  const { chromium } = await import("playwright-core");
  // An empty name makes a profile that is removed on closing.
  const browser = await (onDisk ? chromium.launchPersistentContext("", launchOptions()) : launch());
  const server = await serve();
  try {
    const page = await (onDisk ? browser : await browser.newContext()).newPage();
    await page.goto(`${server.url}/blank.html`);
    return await work(page, server.url);
  } finally {
    await browser.close();
    server.close();
  }
}
