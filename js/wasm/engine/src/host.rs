//! The clock and randomness of the JavaScript runtime.

use std::cell::RefCell;

use coppice_core::Host;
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

pub struct JsHost;

impl Host for JsHost {
    fn now_micros(&self) -> i64 {
        js_sys::Date::now() as i64 * 1000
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
