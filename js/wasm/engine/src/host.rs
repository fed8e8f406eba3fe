//! The clock, randomness and memory of the JavaScript runtime.

use std::alloc::System;
use std::cell::RefCell;

use cap::Cap;
use coppice_core::{Host, MemoryUse};
use wasm_bindgen::prelude::*;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_namespace = crypto, js_name = getRandomValues)]
    fn fill_randomly(words: &mut [u64]);
}

thread_local! {
    /// A call of `getRandomValues` costs microseconds, however little it is asked for.
    static RANDOM: RefCell<Vec<u64>> = const { RefCell::new(Vec::new()) };
}

/// An instance has 4 GB, and running out aborts it. Saving or opening a store needs room for its snapshot beside it.
const MAX_STORE_BYTES: usize = 1 << 30;

/// It only counts: a refused allocation would abort too.
#[global_allocator]
static HEAP: Cap<System> = Cap::new(System, usize::MAX);

pub struct JsHost;

impl Host for JsHost {
    fn now_micros(&self) -> i64 {
        js_sys::Date::now() as i64 * 1000
    }

    fn memory(&self) -> Option<MemoryUse> {
        Some(MemoryUse { used: HEAP.allocated(), limit: MAX_STORE_BYTES })
    }

    fn random(&self) -> u64 {
        RANDOM.with_borrow_mut(|words| {
            loop {
                if let Some(word) = words.pop() {
                    return word;
                }
                words.resize(128, 0);
                fill_randomly(words);
            }
        })
    }
}
