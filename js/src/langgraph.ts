export { CoppiceSaver, type CoppiceSaverOptions } from "./adapters/langgraph/saver.js";
export { CoppiceStore, type CoppiceStoreOptions } from "./adapters/langgraph/store.js";
