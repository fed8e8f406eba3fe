// LangGraph's own suites for checkpointers. They need Vitest; ../langgraph-saver.test.mjs runs them.
import { deltaChannelHistoryTests, validate } from "@langchain/langgraph-checkpoint-validation";
import { Database } from "../../dist/index.js";
import { CoppiceSaver } from "../../dist/langgraph.js";

const databases = new Map();

const initializer = {
  checkpointerName: "CoppiceSaver",
  async createCheckpointer() {
    const db = await Database.open();
    const saver = new CoppiceSaver(db);
    databases.set(saver, db);
    return saver;
  },
  destroyCheckpointer: (saver) => databases.get(saver).close(),
};

validate(initializer);
deltaChannelHistoryTests(initializer);
