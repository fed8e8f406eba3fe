// Each engine behind the same calls: `exec(script)`, `query(sql, params)` giving row objects, `run(sql, params)`, `close()`.
// The modules are passed in, because Node and a page load them differently.

export function coppice({ Database }) {
  return async () => {
    const db = await Database.open();
    return {
      db,
      exec: (script) => db.exec(script),
      query: (sql, params) => db.query(sql, params).rows,
      run: (sql, params) => db.execMut(sql, params),
      close: () => db.close(),
    };
  };
}

function cached(prepare) {
  const statements = new Map();
  const get = (sql) => statements.get(sql) ?? statements.set(sql, prepare(sql)).get(sql);
  return { get, all: () => statements.values() };
}

/** SQLite-wasm, or DoltLite, through its object API with statements reused. */
export function sqliteObjects(sqlite3) {
  return () => {
    const db = new sqlite3.oo1.DB(":memory:");
    const statements = cached((sql) => db.prepare(sql));
    const bound = (sql, params) => (params?.length ? statements.get(sql).bind(params) : statements.get(sql));
    return {
      db,
      exec: (script) => db.exec(script),
      query(sql, params) {
        const statement = bound(sql, params);
        const rows = [];
        while (statement.step()) rows.push(statement.get({}));
        statement.reset();
        return rows;
      },
      run(sql, params) {
        bound(sql, params).stepReset();
        return db.changes();
      },
      close: () => db.close(),
    };
  };
}

const [SQLITE_INTEGER, SQLITE_FLOAT, SQLITE_TEXT, SQLITE_ROW, SQLITE_DONE] = [1, 2, 3, 100, 101];
const SCRATCH_BYTES = 1 << 16;

/** SQLite-wasm through the thinnest driver over its C exports: no argument checks, and no allocation for text. */
export function sqliteExports(sqlite3) {
  const { wasm } = sqlite3;
  const c = wasm.exports;
  const [encoder, decoder] = [new TextEncoder(), new TextDecoder()];
  let bytes = wasm.heap8u();
  const heap = () => (bytes.length ? bytes : (bytes = wasm.heap8u()));

  function cell(statement, index) {
    const type = c.sqlite3_column_type(statement, index);
    if (type === SQLITE_INTEGER || type === SQLITE_FLOAT) return c.sqlite3_column_double(statement, index);
    if (type !== SQLITE_TEXT) return null;
    const start = c.sqlite3_column_text(statement, index);
    return decoder.decode(heap().subarray(start, start + c.sqlite3_column_bytes(statement, index)));
  }

  return () => {
    const db = new sqlite3.oo1.DB(":memory:");
    const handle = db.pointer;
    const scratch = wasm.alloc(SCRATCH_BYTES);
    const statements = cached((sql) => {
      const prepared = db.prepare(sql);
      return { pointer: prepared.pointer, names: prepared.columnCount ? prepared.getColumnNames() : [] };
    });

    function bind(statement, params = []) {
      let free = scratch;
      for (let index = 0; index < params.length; index++) {
        const value = params[index];
        if (typeof value === "string") {
          const { written } = encoder.encodeInto(value, heap().subarray(free, scratch + SCRATCH_BYTES));
          c.sqlite3_bind_text(statement, index + 1, free, written, 0);
          free += written;
        } else if ((value | 0) === value) c.sqlite3_bind_int(statement, index + 1, value);
        else c.sqlite3_bind_double(statement, index + 1, value);
      }
    }

    return {
      exec: (script) => db.exec(script),
      query(sql, params) {
        const { pointer, names } = statements.get(sql);
        bind(pointer, params);
        const rows = [];
        while (c.sqlite3_step(pointer) === SQLITE_ROW) {
          const row = {};
          for (let index = 0; index < names.length; index++) row[names[index]] = cell(pointer, index);
          rows.push(row);
        }
        c.sqlite3_reset(pointer);
        return rows;
      },
      run(sql, params) {
        const { pointer } = statements.get(sql);
        bind(pointer, params);
        if (c.sqlite3_step(pointer) !== SQLITE_DONE) throw new Error(`SQLite failed: ${sql}`);
        c.sqlite3_reset(pointer);
        return c.sqlite3_changes(handle);
      },
      close() {
        db.close();
        wasm.dealloc(scratch);
      },
    };
  };
}

export function pglite({ PGlite }) {
  return async () => {
    const db = await PGlite.create();
    return {
      isAsync: true,
      exec: (script) => db.exec(script),
      query: async (sql, params) => (await db.query(sql, params)).rows,
      run: async (sql, params) => (await db.query(sql, params)).affectedRows,
      analyze: () => db.exec("ANALYZE"),
      close: () => db.close(),
    };
  };
}
