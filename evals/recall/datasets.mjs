// A dataset is `{ memories, questions }`. A memory is an entry with an `id` of the dataset's own. A question has `question`,
// `evidence` (such ids), and optionally `scope` and `category`.
import { readFileSync } from "node:fs";

const LOCOMO_CATEGORIES = { 1: "several turns", 2: "time", 3: "inference", 4: "one turn" };

const read = (path) => readFileSync(path, "utf8").replace(/^\uFEFF/, "");

/** `1:56 pm on 8 May, 2023`, which has no time zone. */
function locomoTime(text) {
  const [clock, day] = text.split(" on ");
  return new Date(`${day} ${clock} UTC`);
}

function locomoTurns({ sample_id: scope, conversation }) {
  const sessions = Object.keys(conversation).filter((name) => /^session_\d+$/.test(name));
  return sessions
    .sort((a, b) => a.localeCompare(b, "en", { numeric: true }))
    .flatMap((thread) =>
      conversation[thread].map(({ speaker, text, blip_caption: caption, dia_id: id }) => ({
        id: `${scope} ${id}`,
        text: `${speaker}: ${text}${caption ? ` ${caption}` : ""}`,
        scope,
        speaker,
        thread,
        at: locomoTime(conversation[`${thread}_date_time`]),
      })),
    );
}

/** One memory a turn and one scope a chat. Questions with a false premise, or with no evidence that exists, are left out. */
export function readLocomo(path) {
  const chats = JSON.parse(read(path));
  const memories = chats.flatMap(locomoTurns);
  const known = new Set(memories.map(({ id }) => id));
  const questions = chats.flatMap(({ sample_id: scope, qa }) =>
    qa.map(({ question, evidence, category }) => {
      const ids = [...evidence.join(" ").matchAll(/D:?(\d+):(\d+)/g)].map(
        ([, session, turn]) => `${scope} D${+session}:${+turn}`,
      );
      return {
        question,
        scope,
        category: LOCOMO_CATEGORIES[category],
        evidence: [...new Set(ids)].filter((id) => known.has(id)),
      };
    }),
  );
  return { memories, questions: questions.filter(({ category, evidence }) => category && evidence.length > 0) };
}

/** Each line's object. `problemWith` says what is wrong with one, if anything. */
function readLines(path, problemWith) {
  return read(path)
    .split("\n")
    .flatMap((line, index) => {
      if (line.trim() === "") return [];
      try {
        const item = JSON.parse(line);
        const problem = problemWith(item ?? {});
        if (problem) throw new Error(problem);
        return [item];
      } catch (cause) {
        throw new Error(`${path}, line ${index + 1}: ${cause.message}`, { cause });
      }
    });
}

export function readJsonLines(memoriesPath, questionsPath) {
  const known = new Set();
  const memories = readLines(memoriesPath, ({ id, text }) => {
    if (id === undefined || typeof text !== "string") return "a memory needs an id and a text";
    if (known.has(id)) return `the id ${id} is used twice`;
    known.add(id);
  });
  const questions = readLines(questionsPath, ({ question, evidence }) => {
    if (typeof question !== "string" || !Array.isArray(evidence) || evidence.length === 0)
      return "a question needs a question and evidence";
    const unknown = evidence.find((id) => !known.has(id));
    if (unknown !== undefined) return `no memory has the id ${unknown}`;
  });
  return { memories, questions };
}
