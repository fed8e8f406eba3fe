// A LangGraph agent whose threads and long-term store are in Coppice. Run: node examples/langgraph.mjs
import { AIMessage } from "@langchain/core/messages";
import { MessagesAnnotation, START, StateGraph } from "@langchain/langgraph";
import { Memory } from "coppice-memory";
import { CoppiceSaver, CoppiceStore } from "coppice-memory/langgraph";

// Stands in for a chat model: it keeps statements, and answers a question with the best of them.
async function respond({ messages }, { store }) {
  const { text, id } = messages.at(-1);
  if (!text.endsWith("?")) {
    await store.put(["users", "dana"], id, { text });
    return { messages: [new AIMessage("Noted.")] };
  }
  const [best] = await store.search(["users", "dana"], { query: text, limit: 1 });
  return { messages: [new AIMessage(`You told me: ${best.value.text}`)] };
}

// With storage: "agent.db", or "idb://agent" in a page, it all outlasts the program.
const memory = await Memory.open();
const graph = new StateGraph(MessagesAnnotation)
  .addNode("respond", respond)
  .addEdge(START, "respond")
  .compile({ checkpointer: new CoppiceSaver(memory), store: new CoppiceStore(memory) });

for (const [thread_id, content] of [
  ["monday", "I am allergic to peanuts."],
  ["monday", "My dog is called Biscuit."],
  ["friday", "What am I allergic to?"],
]) {
  const { messages } = await graph.invoke({ messages: [{ role: "user", content }] }, { configurable: { thread_id } });
  console.log(`${thread_id}, ${messages.length} messages: ${content} → ${messages.at(-1).text}`);
}
await memory.close();
