// The browser stores in an ordinary Firefox, with no driver: its pages report to a server of the test's.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { delimiter, join } from "node:path";
import { json } from "node:stream/consumers";
import { test } from "node:test";
import { serve } from "./support/browser.mjs";
import { temporaryFolder } from "./support/folder.mjs";

const onPath = process.env.PATH.split(delimiter).map((folder) => join(folder, "firefox-esr"));
const firefox = process.env.FIREFOX ?? onPath.find(existsSync);
const skip = !firefox && "Firefox was not found. Install firefox-esr, or set FIREFOX to its path.";

/** It looks up no host, and after a kill it opens only the pages that it is given. */
const PREFERENCES = {
  "network.dns.disabled": true,
  "network.proxy.type": 0,
  "network.captive-portal-service.enabled": false,
  "network.connectivity-service.enabled": false,
  "datareporting.policy.dataSubmissionEnabled": false,
  "browser.aboutwelcome.enabled": false,
  "browser.preonboarding.enabled": false,
  "browser.startup.homepage_override.mstone": "ignore",
  "browser.sessionstore.resume_from_crash": false,
  "toolkit.startup.max_resumed_crashes": -1,
};

/** Opens a tab for each step, kills the whole browser once all have reported, and gives the reports by step. */
async function run({ profile, url, signal }, steps) {
  const reports = [];
  const listener = createServer(async (request, response) => {
    reports[request.url.slice(1)] = await json(request);
    response.end();
    if (Object.keys(reports).length === steps.length) listener.emit("reported");
  });
  await once(listener.listen(0, "127.0.0.1"), "listening");
  const page = (step, tab) =>
    `${url}/js/tests/support/firefox-page.html?step=${step}&report=http://127.0.0.1:${listener.address().port}/${tab}`;
  const browser = spawn(firefox, ["--headless", "--no-remote", "--profile", profile, ...steps.map(page)], {
    detached: true,
    stdio: "ignore",
    env: { ...process.env, HOME: profile },
  });
  const exited = once(browser, "exit");
  try {
    const quit = exited.then(([code]) => assert.fail(`Firefox ended with ${code}`));
    await Promise.race([once(listener, "reported", { signal }), quit]);
    return reports;
  } finally {
    listener.close().closeAllConnections();
    if (browser.exitCode === null) process.kill(-browser.pid, "SIGKILL");
    await exited;
  }
}

test(
  "in Firefox both stores outlive a killed browser, and three tabs share them",
  { skip, timeout: 180_000 },
  async (t) => {
    const [profile, server] = [temporaryFolder(t), await serve()];
    t.after(() => server.close());
    const lines = Object.entries(PREFERENCES).map(([name, value]) => `user_pref("${name}", ${JSON.stringify(value)});`);
    writeFileSync(join(profile, "user.js"), lines.join("\n"));
    const setting = { profile, url: server.url, signal: t.signal };

    assert.deepEqual(await run(setting, ["write"]), [["55P03", "55P03"]]);
    const [read, ...shared] = await run(setting, ["read", "share", "share", "share"]);
    assert.deepEqual(
      read,
      Array(2).fill([
        ["[9,1]", "12"],
        ["[10,1]", "11"],
      ]),
    );
    assert.deepEqual(shared, Array(3).fill([15, 15]));
  },
);
