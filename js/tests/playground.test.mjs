// The playground, built afresh and driven in Chromium as a visitor would drive it.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { after, before, test } from "node:test";
import { fileURLToPath } from "node:url";
import { isDeepStrictEqual } from "node:util";
import { launch, serve } from "./support/browser.mjs";

const path = (name) => fileURLToPath(new URL(`../../examples/playground/${name}`, import.meta.url));
const HOSTILE = `<img src=x onerror="document.title='run'"><script>document.title='run'</script>'); DROP TABLE x; --`;
let browser, server;

before(async () => {
  execFileSync(process.execPath, [path("build.mjs")]);
  [browser, server] = [await launch(), await serve(path("dist"))];
});
after(async () => {
  await browser?.close();
  server?.close();
});

/** Opens a page as a new visitor. Any uncaught error, or any request that fails or leaves the site, fails the test. */
async function visit(t, route) {
  const context = await browser.newContext({ reducedMotion: "reduce" });
  const page = await context.newPage();
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
  context.on("request", (request) => request.url().includes(server.url) || faults.push(request.url()));
  t.after(async () => {
    await context.close();
    assert.deepEqual(faults, []);
  });
  await page.goto(`${server.url}/#${route}`);
  return page;
}

/** Every button is worked by keyboard. */
const press = (within, name) => within.getByRole("button", { name, exact: true }).press("Enter");
const region = (page, name) => page.getByRole("region", { name, exact: true });

async function eventually(read, expected) {
  const deadline = Date.now() + 30_000;
  while (!isDeepStrictEqual(await read(), expected) && Date.now() < deadline)
    await new Promise((resume) => setTimeout(resume, 25));
  assert.deepEqual(await read(), expected);
}
const shows = (locator, texts) => eventually(() => locator.allTextContents(), texts);

async function answerDialog(page, confirm, ...values) {
  const dialog = page.getByRole("dialog");
  for (const [index, value] of values.entries()) await dialog.getByRole("textbox").nth(index).fill(value);
  await press(dialog, confirm);
  await dialog.waitFor({ state: "detached" });
}

async function chooseFile(page, button, file) {
  const [chooser] = await Promise.all([page.waitForEvent("filechooser"), press(page, button)]);
  await chooser.setFiles(file);
}

const branches = (page) => region(page, "Branches").getByRole("listitem");
const history = (page, key) => page.getByRole("list", { name: `History of ${key}` }).locator("span");
const memories = (page) => page.locator(".memory-text");

async function select(page, branch) {
  await press(region(page, "Branches"), branch);
  await shows(region(page, "Branches").locator("[aria-current]"), [branch]);
}

async function fork(page, name) {
  await press(page, "Fork");
  await answerDialog(page, "Fork", name);
  await shows(page.locator(".review h2"), [`${name} forked from main`]);
}

async function changeFact(page, key, text) {
  await press(page, `Change ${key}`);
  await answerDialog(page, "Save", text);
  await shows(history(page, key).first(), [text]);
}

test("memory: recall with score parts, the graph, history, the agent, forgetting and a reload", async (t) => {
  const page = await visit(t, "memory");
  await press(page, "Load the sample");
  await page.locator(".memory:has(.score)", { hasText: "Peanuts. Even a trace" }).waitFor();
  const [score, ...parts] = (await page.locator(".score").first().locator("strong, b").allTextContents()).map((text) =>
    Number(text.replace("−", "-")),
  );
  assert.ok(parts.length > 1 && Math.abs(parts.reduce((a, b) => a + b) - score) < 0.06, "the parts add up");
  await shows(history(page, "home"), ["Dana lives in Bristol", "Dana lives in Leeds", "Dana lives in York"]);

  await press(page, "Plan Friday's dinner");
  await shows(page.locator(".trials .tag"), ["discarded", "committed", "discarded"]);
  await shows(history(page, "dinner").first(), ["Friday's dinner is at Trattoria Nina"]);

  await press(page, "peanuts, 1 mention");
  await shows(memories(page), ["Dana is allergic to peanuts"]);
  await press(page, "Forget: Dana is allergic to peanuts");
  await answerDialog(page, "Forget");
  await shows(memories(page), []);
  await press(page, "Plan Friday's dinner");
  await shows(page.locator(".trials .tag"), ["committed", "discarded", "discarded"]);

  await page.reload();
  await shows(history(page, "dinner").first(), ["Friday's dinner is at Satay House"]);
  await shows(branches(page), ["main"]);
  await page.getByRole("searchbox").fill("allergic");
  await page.keyboard.press("Enter");
  await page.getByText("Nothing comes to mind").waitFor();
});

test("memory: a branch's diff, conflict, rebase, commit and discard", async (t) => {
  const page = await visit(t, "memory");
  await press(page, "Load the sample");
  await fork(page, "move");
  await changeFact(page, "home", "Dana lives in Lisbon");
  await shows(page.locator(".diff :is(del, ins)"), ["Dana lives in Bristol", "Dana lives in Lisbon"]);
  await select(page, "main");
  await changeFact(page, "job", "Dana keeps bees");
  await select(page, "move");
  await press(page, "Rebase");
  await shows(history(page, "job").first(), ["Dana keeps bees"]);

  await select(page, "main");
  await changeFact(page, "home", "Dana lives in Bath");
  await select(page, "move");
  await press(page, "Commit");
  await shows(page.locator(".conflict dd"), ["Dana lives in Bristol", "Dana lives in Bath", "Dana lives in Lisbon"]);
  await press(page, "Commit, keeping move");
  await shows(branches(page), ["main"]);

  await fork(page, "mistake");
  await changeFact(page, "home", "Dana lives on the moon");
  await press(page, "Discard");
  await answerDialog(page, "Discard");
  await shows(branches(page), ["main"]);
  await shows(history(page, "home").first(), ["Dana lives in Lisbon"]);
});

test("memory: files are read or refused, and hostile text stays text everywhere", async (t) => {
  const page = await visit(t, "memory");
  const file = (name, text) => ({ name, mimeType: "text/plain", buffer: Buffer.from(text) });
  await chooseFile(page, "Open a chat file", file("bad.json", '[\n{"text": }]'));
  assert.match(await page.getByRole("alert").textContent(), /Nothing was imported from bad\.json: line 2/);
  await chooseFile(page, "Open a chat file", file("chat.json", JSON.stringify([{ role: HOSTILE, content: HOSTILE }])));
  await shows(memories(page), [HOSTILE]);

  await page.locator(".page").evaluate((zone) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File(["speaker,text,date\nSam,We met in Oslo,03/04/2025"], "chat.csv"));
    zone.dispatchEvent(new DragEvent("drop", { dataTransfer }));
  });
  await page.getByLabel("Dates such as 03/04/2025").selectOption("Day first");
  await answerDialog(page, "Import");
  await shows(page.locator(".memory", { hasText: "Oslo" }).locator("time"), ["3 Apr 2025"]);
  await shows(page.locator(".node"), ["Oslo"]);

  await fork(page, `<i>"it's"</i>`);
  await press(page, "Remember");
  await answerDialog(page, "Remember", `${HOSTILE}!`, HOSTILE, "<i>name</i>");
  await shows(page.locator(".diff ins"), [`${HOSTILE}!`]);
  await shows(page.locator(".facts h3"), [HOSTILE]);
  await shows(page.locator(".node"), ["<i>name</i>", "Oslo"]);
  assert.equal(await page.locator("main :is(img, script, i)").count(), 0);

  await page.getByRole("link", { name: "SQL" }).press("Enter");
  await page.getByLabel("Branch", { exact: true }).selectOption(`<i>"it's"</i>`);
  await runSql(page, `CREATE TABLE "<i>t</i>" AS SELECT key AS "<i>c</i>" FROM memory.facts; TABLE "<i>t</i>"`);
  await showsRows(page, [HOSTILE]);
  assert.equal(await page.locator("main :is(img, script, i)").count(), 0);
  await page.getByRole("link", { name: "Memory" }).press("Enter");
  await page.getByText(/^Also changed on this branch: .*<i>t<\/i>"?$/).waitFor();
});

test("a second tab is told why it must wait, and erasing starts afresh", async (t) => {
  const first = await visit(t, "memory");
  await press(first, "Load the sample");
  await memories(first).first().waitFor();
  const second = await first.context().newPage();
  await second.goto(server.url);
  await shows(second.getByRole("heading"), ["The playground is open in another tab"]);
  await first.close();
  await press(second, "Try again");
  await shows(memories(second).first(), ["How was the weekend?"]);
  await press(second, "Erase data");
  await press(second.getByRole("dialog"), "Erase");
  await second.getByRole("button", { name: "Load the sample" }).waitFor();
});

async function runSql(page, sql) {
  await page.getByRole("textbox", { name: "SQL" }).fill(sql);
  await page.keyboard.press("Control+Enter");
}

const rowsInView = (page) =>
  page
    .locator(".grid [role=row]:has([role=cell])")
    .evaluateAll((rows) =>
      rows.map((row) => [...row.querySelectorAll("[role=cell]")].map((cell) => cell.textContent).join(" | ")),
    );
const showsRows = (page, rows) => eventually(() => rowsInView(page), rows);

const EXAMPLE_ROWS = {
  Windows: [
    "High Hanger | 2020 | 640 | NULL | 640",
    "Long Copse | 2011 | 820 | NULL | 820",
    "Long Copse | 2018 | 960 | 140 | 1780",
    "Long Copse | 2025 | 1100 | 140 | 2880",
    "Withy Bed | 2023 | 400 | NULL | 400",
    "Withy Bed | 2024 | 380 | -20 | 780",
    "Withy Bed | 2025 | 450 | 70 | 1230",
  ],
  Joins: [
    "Long Copse | hazel | 3 | 2880",
    "Withy Bed | willow | 3 | 1230",
    "High Hanger | chestnut | 1 | 640",
    "Alder Carr | alder | 0 | NULL",
  ],
  JSONB: ['High Hanger | sand | ["nightjar", "adder"]', 'Long Copse | clay | ["nightingale"]'],
  "Full text": [
    "3 | [Fenced] the willow before any [deer] found it.",
    "1 | [Deer] browsed the new shoots, so the [deer] [fence] needs mending.",
  ],
  Vectors: ["Alder Carr | [0.3,0.9,0] | 0.008", "Withy Bed | [0.8,1,0] | 0.112", "Long Copse | [0.6,0.5,0.1] | 0.228"],
  Graphs: ["Withy Bed | 1 | 300", "Alder Carr | 2 | 450", "High Hanger | 3 | 1150"],
  Databases: ["Long Copse | 3456.00", "High Hanger | 2432.00", "Withy Bed | 553.50"],
  Branches: ['wood.plots | {"id": 4} | update | alder | oak'],
  Memories: ["(facts) | 16 | 3", "Dana | 9 | 0", "Sam | 7 | 0"],
};

test("sql: every example gives its rows, and can be run again", async (t) => {
  const page = await visit(t, "memory");
  await press(page, "Load the sample");
  await memories(page).first().waitFor();
  await page.getByRole("link", { name: "SQL" }).press("Enter");
  const names = [...Object.keys(EXAMPLE_ROWS), "100,000 rows"];
  const examples = page.getByRole("group", { name: "Examples" }).getByRole("button");
  await eventually(async () => (await examples.allTextContents()).sort(), names.toSorted());
  assert.equal(readdirSync(path("src/sql/examples")).length, names.length);
  for (const name of [...Object.keys(EXAMPLE_ROWS), "Databases", "Branches"]) {
    await press(page, name);
    await showsRows(page, EXAMPLE_ROWS[name]);
  }

  await press(page, "100,000 rows");
  await eventually(async () => (await rowsInView(page))[0], "1 | 1 | 1 | 2000-01-02");
  await page.getByRole("table", { name: "Result" }).press("End");
  await eventually(async () => (await rowsInView(page)).at(-1), "100000 | 10000000000 | 186a0 | 2273-10-16");
  assert.ok((await rowsInView(page)).length < 50);
});

test("sql: errors are marked, plans are shown, and names complete", async (t) => {
  const page = await visit(t, "sql");
  await runSql(page, "SELECT 1;\nSELECT '🌱🌱', nme FROM wood.plots");
  await shows(page.getByRole("alert"), ['42703column "nme" does not exist']);
  await shows(page.locator(".cm-lintRange-error"), ["nme"]);

  const editor = page.getByRole("textbox", { name: "SQL" });
  await editor.fill("SELECT 1; SELECT nam FROM wood.plots");
  await press(page, "Explain");
  await shows(page.locator(".cm-lintRange-error"), ["nam"]);
  await editor.fill("SELECT 1; SELECT * FROM wood.plots WHERE id = 2");
  await press(page, "Explain");
  assert.match(await page.locator(".plan").textContent(), /on (wood\.)?plots/);

  await editor.fill("SELECT * FROM wood.har");
  await page.keyboard.press("Control+Space");
  await shows(page.getByRole("listbox").getByRole("option").first(), ["harvests"]);
});

test("sql: the switches, a failed transaction, snapshots and a reload", async (t) => {
  const page = await visit(t, "sql");
  const tables = page.locator(".schema summary");
  const choose = (label, value) => page.getByLabel(label, { exact: true }).selectOption(value);
  await runSql(page, "CREATE DATABASE shed; USE shed; CREATE TABLE tools AS SELECT 'saw' AS name; CREATE BRANCH b");
  await shows(tables, ["tools"]);
  await choose("Branch", "b");
  await runSql(page, "CREATE TABLE seeds ()");
  await shows(tables, ["seeds", "tools"]);
  await runSql(page, "DROP BRANCH b");
  await page.getByText("the console is back on main").waitFor();
  await choose("Database", "shed");
  await shows(tables, ["tools"]);

  await runSql(page, "BEGIN; DELETE FROM tools; SELECT 1 / 0");
  await press(page, "Roll back");
  const [download] = await Promise.all([page.waitForEvent("download"), press(page, "Download a snapshot")]);
  await runSql(page, "INSERT INTO tools VALUES ('axe'); SELECT * FROM shed.public.tools ORDER BY 1");
  await showsRows(page, ["axe", "saw"]);

  await page.reload();
  await chooseFile(page, "Upload a snapshot", path("static/icon.svg"));
  assert.match(await page.getByRole("alert").textContent(), /^XX001/);
  await chooseFile(page, "Upload a snapshot", await download.path());
  await page.getByText("is open in memory").waitFor();
  await runSql(page, "SELECT * FROM shed.public.tools ORDER BY 1");
  await showsRows(page, ["saw"]);
  await press(page, "Back to the saved store");
  await showsRows(page, []);
  await press(page, "Run");
  await showsRows(page, ["axe", "saw"]);
});

test("sql: two transactions step to a conflict", async (t) => {
  const panel = region(await visit(t, "sql"), "Two transactions at once");
  const scenarios = {
    "Write skew, snapshot": ["ok, ok, sees 2, sees 2, 1 row, 1 row, ok, ok", ["A", "false", "B", "false"]],
    "Write skew, serializable": ["ok, ok, sees 2, sees 2, 1 row, 1 row, ok, 40001", ["A", "false", "B", "true"]],
    "Both change one row": ["ok, ok, 1 row, 1 row, sees 70, sees 20, ok, 40001", ["poles", "70"]],
  };
  for (const [scenario, [outcomes, committed]] of Object.entries(scenarios)) {
    await panel.getByLabel("Scenario").selectOption(scenario);
    for (let step = 0; step < 8; step++) await press(panel, "Step");
    assert.equal((await panel.locator("output").allTextContents()).join(", ").split(":")[0], outcomes);
    await shows(panel.getByRole("cell"), committed);
  }
});

test("benchmarks: a comparison and a soak run to the end, and a run can be stopped", async (t) => {
  const page = await visit(t, "benchmarks");
  const [comparison, soak] = [region(page, "Beside SQLite-wasm"), region(page, "Soak")];
  await press(page, "Run the comparison");
  await press(page, "Stop");
  await shows(comparison.getByRole("status"), ["Stopped."]);

  const finished = ["Finished. Every answer matched the model."];
  await page.getByLabel("Workloads").selectOption("Join");
  await press(page, "Run the comparison");
  await shows(comparison.getByRole("status"), finished);
  await shows(comparison.getByRole("term"), ["Coppice", "SQLite C exports", "SQLite object API"]);
  for (const cost of await comparison.getByRole("definition").allTextContents()) assert.ok(parseFloat(cost) > 0, cost);

  await page.getByLabel("Length").selectOption("2 seconds");
  await press(page, "Run the soak");
  await shows(soak.getByRole("status"), finished);
  await shows(soak.locator("td:first-child"), ["mixed", "updates alone", "reads alone"]);
  assert.equal(await soak.getByRole("img").count(), 2);
});
