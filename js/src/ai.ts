export { memoryMiddleware, type MemoryMiddlewareOptions } from "./adapters/ai/middleware.js";
export { memoryTools, type MemoryTools } from "./adapters/ai/tools.js";
export type { MemoryToolsOptions } from "./adapters/tool-session.js";
