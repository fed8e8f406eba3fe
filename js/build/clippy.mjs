// Runs clippy on the wasm crates for their own target, where other code is compiled than natively.
import { wasmCargo } from "./toolchain.mjs";
import { WASM_CRATES } from "./wasm.mjs";

const packages = WASM_CRATES.flatMap((name) => ["--package", `coppice-wasm-${name}`]);
wasmCargo("clippy", [...packages, "--profile", "wasm-dev", "--", "-D", "warnings"]);
