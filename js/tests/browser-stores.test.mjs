import assert from "node:assert/strict";
import { after, describe, test } from "node:test";
import { launch, serve } from "./support/browser.mjs";

const [browser, server] = [await launch(), await serve()];
after(async () => {
  await browser.close();
  server.close();
});

/** A tab in which `coppice` is the package, and `failure(work)` gives the code and hint that `work` fails with. */
async function newTab(context) {
  const page = await context.newPage();
  await page.goto(`${server.url}/blank.html`);
  await page.evaluate(async () => {
    window.coppice = await import("/js/dist/index.js");
    window.failure = (work) =>
      (async () => work())().then(
        () => "no failure",
        ({ code, hint }) => ({ code, hint }),
      );
  });
  return page;
}

async function tabWith(context, options) {
  const page = await newTab(context);
  await page.evaluate(async (options) => void (window.db = await window.coppice.Database.open(options)), options);
  return page;
}

/** Ends the page's process, so that nothing in it gets to say goodbye. */
async function kill(page) {
  const session = await page.context().newCDPSession(page);
  await Promise.all([page.waitForEvent("crash"), void session.send("Page.crash").catch(() => {})]);
  await page.close();
}

const rows = (page, sql) =>
  page.evaluate((sql) => window.db.query(sql, [], { rowMode: "array", text: true }).rows, sql);
const write = (page, sql) => page.evaluate((sql) => window.db.transaction((tx) => void tx.exec(sql)), sql);

for (const storage of ["idb://test", "opfs://test"]) {
  describe(storage, () => {
    const inContext = (name, work) =>
      test(name, async () => {
        const context = await browser.newContext();
        await work(context).finally(() => context.close());
      });

    inContext("a killed page leaves its rows, vectors and open branch", async (context) => {
      const first = await tabWith(context, { storage });
      await first.evaluate(async () => {
        const { db } = window;
        db.exec("CREATE TABLE t (id int PRIMARY KEY, v vector(2)); CREATE INDEX ON t USING hnsw (v vector_l2_ops)");
        for (let id = 0; id < 40; id++) {
          db.execMut("INSERT INTO t VALUES ($1, $2)", [id, [id, 1]]);
          await (id === 20 ? db.checkpoint() : db.flush());
        }
        db.exec("CREATE BRANCH plan; SET branch = plan; DELETE FROM t WHERE id = 30");
        await db.flush();
      });
      await kill(first);

      const second = await tabWith(context, { storage });
      const nearest = "SELECT id, v, (SELECT count(*) FROM t) FROM t ORDER BY v <-> '[30.2,1]' LIMIT 1";
      assert.deepEqual(await rows(second, nearest), [["30", "[30,1]", "40"]]);
      await rows(second, "SET branch = plan");
      assert.deepEqual(await rows(second, nearest), [["31", "[31,1]", "39"]]);
    });

    inContext("a shortened run of records with others after it is an error, and is left untouched", async (context) => {
      const page = await tabWith(context, { storage });
      const outcome = await page.evaluate(async (storage) => {
        for (const sql of ["CREATE TABLE t AS SELECT repeat('x', 9000) AS body", "INSERT INTO t VALUES ('last')"]) {
          window.db.exec(sql);
          await window.db.flush();
        }
        await window.db.close();
        const log = await (await import("/js/tests/support/stored-log.mjs")).storedLog(storage);
        const [whole, open] = [await log.read(1), () => window.coppice.Database.open({ storage })];
        await log.write(1, whole.slice(0, 100));
        const { code } = await window.failure(open);
        await log.write(1, whole);
        return [code, code && (await open()).query("TABLE t").rows.length];
      }, storage);
      assert.deepEqual(outcome, ["XX001", 2]);
    });

    inContext(
      "a torn last run is dropped from OPFS, and is an error in IndexedDB, which cannot tear",
      async (context) => {
        const page = await tabWith(context, { storage });
        const outcome = await page.evaluate(async (storage) => {
          window.db.exec("CREATE TABLE t AS SELECT 1 AS n");
          window.db.exec("INSERT INTO t VALUES (2)");
          await window.db.close();
          const log = await (await import("/js/tests/support/stored-log.mjs")).storedLog(storage);
          await log.write(1, (await log.read(1)).slice(0, -3));
          const addOne = async () => {
            const db = await window.coppice.Database.open({ storage });
            db.exec("INSERT INTO t VALUES (10)");
            const [{ sum }] = db.query("SELECT sum(n) FROM t").rows;
            await db.close();
            return sum;
          };
          return addOne().then(addOne, ({ code }) => code);
        }, storage);
        assert.equal(outcome, storage.startsWith("idb") ? "XX001" : 21);
      },
    );

    inContext("a tab does not write after records that it cannot read", async (context) => {
      const page = await tabWith(context, { storage, multiTab: true });
      const code = await page.evaluate(async (storage) => {
        const log = await (await import("/js/tests/support/stored-log.mjs")).storedLog(storage);
        await log.write(1, new Uint8Array(40).fill(7));
        return (await window.failure(() => window.db.transaction((tx) => void tx.exec("CREATE TABLE t ()")))).code;
      }, storage);
      assert.equal(code, "XX001");
    });

    inContext("a second opener is refused until the first closes", async (context) => {
      const [first, second] = [await tabWith(context, { storage }), await newTab(context)];
      const open = (multiTab) =>
        second.evaluate((options) => window.failure(() => window.coppice.Database.open(options)), {
          storage,
          multiTab,
        });
      for (const refusal of [await open(false), await open(true)]) {
        assert.equal(refusal.code, "55P03");
        assert.match(refusal.hint, /multiTab/);
      }
      await first.evaluate(() => window.db.close());
      assert.equal(await open(false), "no failure");
    });

    inContext("a full quota rejects with 53100, and a later flush succeeds", async (context) => {
      const page = await newTab(context);
      const session = await context.newCDPSession(page);
      await session.send("Storage.overrideQuotaForOrigin", { origin: server.url, quotaSize: 300_000 });
      await page.evaluate(async (storage) => {
        window.db = await window.coppice.Database.open({ storage });
        window.db.exec("CREATE TABLE t AS SELECT sha256(i::text::bytea) FROM generate_series(1, 20000) i");
      }, storage);
      assert.equal((await page.evaluate(() => window.failure(() => window.db.flush()))).code, "53100");
      await session.send("Storage.overrideQuotaForOrigin", { origin: server.url });
      await page.evaluate(() => window.db.flush());
      await kill(page);
      assert.deepEqual(await rows(await tabWith(context, { storage }), "SELECT count(*) FROM t"), [["20000"]]);
    });

    inContext("tabs take turns to write, and follow each other through checkpoints", async (context) => {
      const tabs = await Promise.all([1, 2, 3].map(() => tabWith(context, { storage, multiTab: true })));
      await write(tabs[0], "CREATE TABLE t (id serial PRIMARY KEY); CREATE TABLE counter AS SELECT 0 AS n");
      await Promise.all(
        tabs.map(async (tab) => {
          for (let round = 0; round < 10; round++) {
            await write(tab, "INSERT INTO t DEFAULT VALUES; UPDATE counter SET n = n + 1");
            if (round % 4 === 3) await tab.evaluate(() => window.db.checkpoint());
          }
        }),
      );
      for (const tab of tabs) {
        await tab.waitForFunction(() => window.db.query("TABLE counter").rows[0].n === 30, null, { polling: 20 });
        assert.deepEqual(await rows(tab, "SELECT count(*), max(id) FROM t"), [["30", "30"]]);
      }
      const refusal = await tabs[1].evaluate(() => window.failure(() => window.db.execMut("DELETE FROM t")));
      assert.equal(refusal.code, "25006");
      assert.match(refusal.hint, /transaction/);
    });

    inContext("a tab that goes while it is writing harms no other", async (context) => {
      const [leaver, stayer] = await Promise.all([1, 2].map(() => tabWith(context, { storage, multiTab: true })));
      await write(leaver, "CREATE TABLE t AS SELECT 'stored' AS body");
      await leaver.evaluate(
        () =>
          new Promise((holding) =>
            window.db.transaction((tx) => (holding(tx.execMut("DELETE FROM t")), new Promise(() => {}))),
          ),
      );
      const waiting = write(stayer, "INSERT INTO t VALUES ('later')");
      await leaver.close();
      await waiting;
      assert.deepEqual(await rows(stayer, "SELECT body FROM t ORDER BY body"), [["later"], ["stored"]]);
    });

    inContext("a shared write that cannot be stored is undone", async (context) => {
      const page = await newTab(context);
      const session = await context.newCDPSession(page);
      await session.send("Storage.overrideQuotaForOrigin", { origin: server.url, quotaSize: 300_000 });
      await page.evaluate(
        async (storage) => void (window.db = await window.coppice.Database.open({ storage, multiTab: true })),
        storage,
      );
      await write(page, "CREATE TABLE t (body bytea)");
      await assert.rejects(
        write(page, "INSERT INTO t SELECT sha256(i::text::bytea) FROM generate_series(1, 20000) i"),
        /no room/,
      );
      await session.send("Storage.overrideQuotaForOrigin", { origin: server.url });
      await write(page, "INSERT INTO t VALUES ('small')");
      assert.deepEqual(await rows(await tabWith(context, { storage, multiTab: true }), "SELECT count(*) FROM t"), [
        ["1"],
      ]);
    });

    inContext("three tabs remember at once, and all see all", async (context) => {
      const tabs = await Promise.all([1, 2, 3].map(() => newTab(context)));
      const rememberFive = async ({ storage, tab }) => {
        window.memory = await window.coppice.Memory.open({ storage, multiTab: true });
        await Promise.all([1, 2, 3, 4, 5].map((n) => window.memory.remember(`heron sighting ${n} from tab ${tab}`)));
      };
      await Promise.all(tabs.map((page, tab) => page.evaluate(rememberFive, { storage, tab })));
      for (const page of tabs)
        assert.equal(await page.evaluate(async () => (await window.memory.recall("herons", { k: 50 })).length), 15);
    });
  });
}
