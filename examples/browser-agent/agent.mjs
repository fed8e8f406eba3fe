// An agent whose memory lives in the page: it outlasts a reload, and every tab shares it.
import { Memory } from "coppice-memory";

const memory = await Memory.open({ storage: "idb://browser-agent", multiTab: true });
const form = document.querySelector("form");

/** Stands in for a language model, which would get `notes` in its prompt. */
async function answer(notes) {
  return notes ? `I remember this:\n${notes}` : "I know nothing about that yet.";
}

async function reply(message) {
  if (message.endsWith("?")) return answer((await memory.context(message, { budget: 200 })).text);
  await memory.remember({ text: message, speaker: "User", at: new Date() });
  return "Noted.";
}

function show(line) {
  document.querySelector("[role=log]").append(Object.assign(document.createElement("p"), { textContent: line }));
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  const message = form.elements.message.value.trim();
  form.reset();
  show(`You: ${message}`);
  show(`Agent: ${await reply(message).catch((error) => error.message)}`);
});
form.querySelector("button").disabled = false;
