export { type CoppiceFilter, CoppiceVector, type CoppiceVectorOptions } from "./adapters/mastra/vector.js";
