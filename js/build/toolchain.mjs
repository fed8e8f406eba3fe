// Finds, or installs, what builds WebAssembly. Everything installed is announced first.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const TARGET = "wasm32-unknown-unknown";

const DEBIAN_PACKAGES = ["rustc-web", "cargo-web", "rust-web-src", "lld-22"];
const RUSTFLAGS = [
  "-Ctarget-feature=+simd128",
  // Rust's own frames live in linear memory; the nesting limits assume this much.
  "-Clink-arg=-zstack-size=4194304",
];

export function run(command, args, env = {}) {
  const { status, error } = spawnSync(command, args, { cwd: ROOT, stdio: "inherit", env: { ...process.env, ...env } });
  if (status === 0) return;
  console.error(`Failed: ${command} ${args.join(" ")}${error ? ` (${error.message})` : ""}`);
  process.exit(1);
}

function output(command, args) {
  const { status, stdout } = spawnSync(command, args, { cwd: ROOT, encoding: "utf8", timeout: 300_000 });
  return status === 0 ? stdout.trim() : undefined;
}

export function isOnPath(command) {
  return output(command, ["--version"]) !== undefined;
}

/** Installs whichever of these Debian packages are missing, or ends with the command that would. */
export function installPackages(packages, purpose) {
  const missing = packages.filter((name) => output("dpkg-query", ["-Wf", "${db:Status-Status}", name]) !== "installed");
  if (missing.length === 0) return;
  const install = ["install", "-y", "--no-install-recommends", ...missing];
  if (process.getuid?.() !== 0 || !isOnPath("apt-get")) {
    console.error(
      `${purpose} needs ${missing.join(", ")}. On Debian, run:\n\n  sudo apt-get update && sudo apt-get ${install.join(" ")}\n`,
    );
    process.exit(1);
  }
  console.log(`Installing for ${purpose}: apt-get ${install.join(" ")}`);
  run("apt-get", ["update", "-qq"]);
  run("apt-get", [...install, "-qq"], { DEBIAN_FRONTEND: "noninteractive" });
}

function hasWasmTarget() {
  const sysroot = output("rustc", ["--print", "sysroot"]);
  return sysroot !== undefined && existsSync(join(sysroot, "lib", "rustlib", TARGET));
}

function hasDebianToolchain() {
  return ["/usr/bin/cargo", "/usr/bin/wasm-ld-22", "/usr/lib/rustlib/src/rust"].every(existsSync);
}

/**
 * Runs a cargo subcommand for wasm. Where rustup cannot add the target, Debian's compiler builds the standard
 * library from source, in a target folder of its own.
 */
export function wasmCargo(subcommand, args) {
  if (!hasWasmTarget() && !hasDebianToolchain() && isOnPath("rustup")) {
    console.log(`Installing: rustup target add ${TARGET}`);
    if (output("rustup", ["target", "add", TARGET]) === undefined)
      console.log("rustup could not; trying Debian's Rust.");
  }
  // Panic messages would otherwise carry the folders of whoever built the package.
  const home = process.env.CARGO_HOME ?? join(process.env.HOME ?? ROOT, ".cargo");
  const flags = [...RUSTFLAGS, `--remap-path-prefix=${home}=cargo`];
  const env = { CARGO_ENCODED_RUSTFLAGS: flags.join("\x1f"), CARGO_TARGET_DIR: join(ROOT, "target", "wasm") };
  if (hasWasmTarget()) return run("cargo", [subcommand, "--target", TARGET, ...args], env);

  installPackages(
    [...DEBIAN_PACKAGES, ...(subcommand === "clippy" ? ["rust-web-clippy"] : [])],
    "the WebAssembly build",
  );
  const [command, ...first] =
    subcommand === "clippy" ? ["/usr/bin/cargo-clippy", "clippy"] : ["/usr/bin/cargo", subcommand];
  run(command, [...first, "--target", TARGET, "-Zbuild-std=std,panic_abort", ...args], {
    ...env,
    CARGO: "/usr/bin/cargo",
    RUSTC: "/usr/bin/rustc",
    RUSTC_BOOTSTRAP: "1",
    CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER: "wasm-ld-22",
  });
}
