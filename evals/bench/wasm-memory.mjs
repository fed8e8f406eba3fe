/** Opens a store and gives the size of its wasm memory, reached as a profiler would, since the package does not export it. */
export async function withMemorySize(open) {
  const { instantiate } = WebAssembly;
  let memory;
  WebAssembly.instantiate = async (...args) => {
    const instance = await instantiate(...args);
    const { exports } = instance.instance ?? instance;
    // Node has wasm modules of its own, which it starts when it likes.
    if ("export_snapshot" in exports) memory = exports.memory;
    return instance;
  };
  try {
    return { db: await open(), bytes: () => memory.buffer.byteLength };
  } finally {
    WebAssembly.instantiate = instantiate;
  }
}
