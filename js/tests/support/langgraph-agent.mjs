// An agent with a scripted model, a checkpointer and a store, which runs under Node and in a page.
import { Embeddings } from "@langchain/core/embeddings";
import { FakeListChatModel } from "@langchain/core/utils/testing";
import { END, MessagesAnnotation, START, StateGraph } from "@langchain/langgraph";
import { Memory } from "coppice-memory";
import { CoppiceSaver, CoppiceStore } from "coppice-memory/langgraph";

const TOPICS = [/peanut|eat|dinner/i, /dog|beagle|pet/i, /tax|invoice/i];

export class TopicEmbeddings extends Embeddings {
  embedQuery = async (text) => TOPICS.map((topic) => (topic.test(text) ? 1 : 0.05));
  embedDocuments = (texts) => Promise.all(texts.map(this.embedQuery));
}

/** It stores what it is told, and answers a question with the nearest thing stored. */
async function respond({ messages }, { store }) {
  const text = messages.at(-1).content;
  if (!text.endsWith("?")) await store.put(["users", "dana"], text, { text });
  const [nearest] = await store.search(["users", "dana"], { query: text, limit: 1 });
  const model = new FakeListChatModel({ responses: [text.endsWith("?") ? nearest.value.text : "Noted."] });
  return { messages: [await model.invoke(messages)] };
}

export async function openAgent(options) {
  const memory = await Memory.open(options);
  const store = new CoppiceStore(memory, { index: { dims: 3, embeddings: new TopicEmbeddings({}), fields: ["text"] } });
  const graph = new StateGraph(MessagesAnnotation)
    .addNode("respond", respond)
    .addEdge(START, "respond")
    .addEdge("respond", END)
    .compile({ checkpointer: new CoppiceSaver(memory), store });
  return {
    /** Gives the whole thread. */
    async say(thread_id, content) {
      const { messages } = await graph.invoke(
        { messages: [{ role: "user", content }] },
        { configurable: { thread_id } },
      );
      return messages.map((message) => message.content);
    },
  };
}
