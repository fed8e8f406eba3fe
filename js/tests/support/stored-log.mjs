// Reads and overwrites a browser store's runs of records from a page, behind Coppice's back.
const done = (request) =>
  new Promise((resolve, reject) =>
    Object.assign(request, { onsuccess: () => resolve(request.result), onerror: reject }),
  );

export async function storedLog(storage) {
  const [scheme, name] = storage.split("://");
  if (scheme === "idb") {
    const database = await done(indexedDB.open(`coppice:${name}`));
    const log = () => database.transaction("log", "readwrite").objectStore("log");
    return { read: (first) => done(log().get(first)), write: (first, bytes) => done(log().put(bytes, first)) };
  }
  const folder = await (await navigator.storage.getDirectory()).getDirectoryHandle(`coppice-${name}`);
  const file = (first) => folder.getFileHandle(`log-${first}`, { create: true });
  return {
    read: async (first) => new Uint8Array(await (await (await file(first)).getFile()).arrayBuffer()),
    write: async (first, bytes) => new Blob([bytes]).stream().pipeTo(await (await file(first)).createWritable()),
  };
}
