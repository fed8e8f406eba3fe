// An AI SDK agent with memory tools and middleware. Run: node examples/ai-sdk.mjs
import { generateText, stepCountIs, wrapLanguageModel } from "ai";
import { MockLanguageModelV4 } from "ai/test";
import { Memory } from "coppice-memory";
import { memoryMiddleware, memoryTools } from "coppice-memory/ai";

// Stands in for a provider's model, and gives these replies in order.
const reply = (unified, part) => ({
  content: [part],
  finishReason: { unified },
  usage: { inputTokens: {}, outputTokens: {} },
  warnings: [],
});
const say = (text) => reply("stop", { type: "text", text });
const call = (toolName, input) =>
  reply("tool-calls", { type: "tool-call", toolCallId: toolName, toolName, input: JSON.stringify(input) });
const scripted = new MockLanguageModelV4({
  doGenerate: [
    say("I will keep that in mind."),
    call("explore", { branch: "thai" }),
    call("remember", { text: "Dinner on Friday is satay", branch: "thai" }),
    call("discard", { branch: "thai" }),
    say("Satay has peanuts in it, so I suggest pizza."),
  ],
});

const memory = await Memory.open();
const scope = "user/dana";
const model = wrapLanguageModel({ model: scripted, middleware: memoryMiddleware(memory, { scope }) });
const tools = memoryTools(memory, { scope });

// Two conversations: the second knows of the first only through memory.
for (const prompt of ["No peanuts at dinner, please: I am allergic.", "Plan dinner for Friday."]) {
  const { text, steps } = await generateText({ model, tools, prompt, stopWhen: stepCountIs(10) });
  const used = steps.flatMap((step) => step.toolResults.map(({ toolName }) => toolName));
  console.log(`${prompt} → ${text} (tools: ${used.join(", ") || "none"})`);
}
console.log(`\nAdded to the second prompt:\n${scripted.doGenerateCalls[1].prompt[0].content[0].text}`);
await memory.close();
