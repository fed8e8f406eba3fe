//! The exports behind the SDK's `Database`, `Transaction` and `Cursor`. A small statement is one call, all numbers.

use std::cell::RefCell;
use std::sync::Arc;

use coppice_core::{Database, EmbedFunction, Isolation, Result, Statement};
use js_sys::{Float32Array, Function};
use wasm_bindgen::prelude::*;

use crate::error::{JsResult, from_js, to_js};
use crate::handles::{self, Handle, Slots, with_cursor, with_database};
use crate::host::JsHost;
use crate::wire::{Input, Output, Shape};

struct Boundary {
    input: Input,
    output: Output,
    statements: Slots<(Statement, Shape)>,
}

thread_local! {
    static BOUNDARY: RefCell<Boundary> =
        const { RefCell::new(Boundary { input: Input::new(), output: Output::new(), statements: Slots::new() }) };
    /// Kept here because the engine wants a function that is `Send`, and JavaScript's are not.
    static EMBED: RefCell<Option<Function>> = const { RefCell::new(None) };
}

#[inline(always)]
fn with_boundary<T>(work: impl FnOnce(&mut Boundary) -> Result<T>) -> JsResult<T> {
    BOUNDARY.with_borrow_mut(work).map_err(to_js)
}

pub fn add_database(database: Result<Database>) -> JsResult<u32> {
    Ok(handles::add(Handle::Database(database.map_err(to_js)?)))
}

#[wasm_bindgen]
pub fn open() -> JsResult<u32> {
    add_database(Ok(Database::open(Arc::new(JsHost))))
}

#[wasm_bindgen]
pub fn open_from_snapshot(bytes: &[u8]) -> JsResult<u32> {
    add_database(Database::open_from_snapshot(Arc::new(JsHost), bytes))
}

#[wasm_bindgen]
pub fn connect(handle: u32, branch: Option<String>, database: Option<String>) -> JsResult<u32> {
    add_database(with_database(handle, |parent| parent.connect(branch.as_deref(), database.as_deref())))
}

/// Ends a handle or cursor, or rolls back a transaction.
#[wasm_bindgen]
pub fn release(handle: u32) {
    handles::remove(handle);
}

#[wasm_bindgen]
pub fn resize_input(size: usize) -> usize {
    BOUNDARY.with_borrow_mut(|boundary| boundary.input.resize(size))
}

#[wasm_bindgen]
pub fn parse(sql: &str) -> u32 {
    BOUNDARY.with_borrow_mut(|boundary| boundary.statements.add((Statement::new(sql), None)))
}

#[wasm_bindgen]
pub fn forget_statement(statement: u32) {
    BOUNDARY.with_borrow_mut(|boundary| boundary.statements.remove(statement));
}

#[wasm_bindgen]
pub fn check(handle: u32, statement: u32) -> JsResult<()> {
    with_boundary(|boundary| with_database(handle, |database| database.check(&boundary.statements.get(statement)?.0)))
}

/// Returns the address of the output.
#[wasm_bindgen]
pub fn query(handle: u32, statement: u32, input_length: usize, as_text: u32) -> JsResult<usize> {
    with_boundary(|Boundary { input, output, statements }| {
        let (statement, shape) = statements.get(statement)?;
        input.with_values(input_length, |parameters| {
            output.fill(shape, as_text != 0, |sink| {
                with_database(handle, |database| database.run(statement, parameters, sink).map(drop))
            })
        })
    })
}

/// Returns how many rows were affected.
#[wasm_bindgen]
pub fn execute(handle: u32, statement: u32, input_length: usize) -> JsResult<f64> {
    with_boundary(|Boundary { input, statements, .. }| {
        let (statement, _) = statements.get(statement)?;
        let affected = input.with_values(input_length, |parameters| {
            with_database(handle, |database| database.run(statement, parameters, &mut ()))
        })?;
        Ok(affected as f64)
    })
}

#[wasm_bindgen]
pub fn run_script(handle: u32, script: &str, as_text: bool) -> JsResult<usize> {
    with_boundary(|boundary| {
        boundary
            .output
            .fill(&mut None, as_text, |sink| with_database(handle, |database| database.run_script(script, sink)))
    })
}

#[wasm_bindgen]
pub fn stream(handle: u32, statement: u32, input_length: usize) -> JsResult<u32> {
    with_boundary(|Boundary { input, statements, .. }| {
        let (statement, _) = statements.get(statement)?;
        let cursor = input.with_values(input_length, |parameters| {
            with_database(handle, |database| database.stream(statement, parameters))
        })?;
        Ok(handles::add(Handle::Cursor(Box::new(cursor))))
    })
}

/// The cursor's next batch, which is empty only at the end.
#[wasm_bindgen]
pub fn fetch_batch(cursor: u32, as_text: bool) -> JsResult<usize> {
    with_boundary(|boundary| {
        boundary.output.fill(&mut None, as_text, |sink| with_cursor(cursor, |cursor| cursor.fetch(sink).map(drop)))
    })
}

#[wasm_bindgen]
pub fn begin(handle: u32, serializable: bool, read_only: bool) -> JsResult<u32> {
    let isolation = if serializable { Isolation::Serializable } else { Isolation::Snapshot };
    let transaction = with_database(handle, |database| database.begin(isolation, read_only)).map_err(to_js)?;
    Ok(handles::add(Handle::Transaction(transaction)))
}

/// Ends the transaction, whether or not it can commit.
#[wasm_bindgen]
pub fn commit(handle: u32) -> JsResult<()> {
    match handles::remove(handle) {
        Some(Handle::Transaction(transaction)) => transaction.commit().map_err(to_js),
        _ => Err(to_js(handles::closed())),
    }
}

#[wasm_bindgen]
pub fn set_branch(handle: u32, name: &str) -> JsResult<()> {
    with_database(handle, |database| database.set_branch(name)).map_err(to_js)
}

/// `function` gives a `Float32Array` or throws a `CoppiceError`.
#[wasm_bindgen]
pub fn set_embed_function(handle: u32, function: Option<Function>) -> JsResult<()> {
    let embed = function.is_some().then(|| Arc::new(call_embed) as EmbedFunction);
    EMBED.set(function);
    with_database(handle, |database| database.set_embed_function(embed)).map_err(to_js)
}

fn call_embed(text: &str) -> Result<Vec<f32>> {
    let function = EMBED.with_borrow(Clone::clone).ok_or_else(handles::closed)?;
    let vector = function.call1(&JsValue::NULL, &JsValue::from_str(text)).map_err(from_js)?;
    Ok(vector.unchecked_into::<Float32Array>().to_vec())
}

#[wasm_bindgen]
pub fn export_snapshot(handle: u32) -> JsResult<Vec<u8>> {
    with_database(handle, |database| database.export_snapshot()).map_err(to_js)
}

#[wasm_bindgen]
pub fn dump(handle: u32) -> JsResult<String> {
    with_database(handle, |database| database.dump()).map_err(to_js)
}
