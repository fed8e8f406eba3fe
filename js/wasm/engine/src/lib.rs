//! The wasm side of the TypeScript SDK. It converts values and nothing more; one instance holds one store.

mod database;
mod durability;
mod error;
mod handles;
mod host;
mod memory;
mod wire;
