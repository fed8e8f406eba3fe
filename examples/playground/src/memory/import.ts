// Ways to fill the memory: the sample, and the visitor's own files.
import type { Entry } from "coppice-memory";
import { FORMATS, readEntries, type ReadOptions } from "../../../../js/src/ingest/read.js";
import { type Input, openDialog } from "../ui/dialog.js";
import { type Child, fileButton } from "../ui/dom.js";
import { nextPaint, toast } from "../ui/feedback.js";
import { count } from "../ui/format.js";
import { icon } from "../ui/icons.js";
import { QUESTIONS, SAMPLE } from "./sample.js";
import type { Workspace } from "./workspace.js";

const MAX_FILE_MEGABYTES = 20;
const MAX_NAMES = 8;
/** Capitalised words that do not open a sentence. */
const NAME = /(?<=[\p{Ll},] )\p{Lu}\p{Ll}{2,30}(?: \p{Lu}\p{Ll}{2,30})?/gu;

/** The reader never guesses. Its refusals end by naming a command-line flag, for which the page asks instead. */
const FLAG_ADVICE = /[.,] [^.,]*--(dates|encoding|text-column|format)\b[^"]*$/;
const QUESTION_FOR_FLAG: Record<string, Input & { options(answer: string): ReadOptions }> = {
  dates: {
    label: "Dates such as 03/04/2025",
    choices: ["Day first", "Month first"],
    options: (answer) => ({ dates: answer === "Day first" ? "dmy" : "mdy" }),
  },
  encoding: { label: "Code page", value: "windows-1252", options: (encoding) => ({ encoding }) },
  "text-column": { label: "Column with the text", options: (textColumn) => ({ textColumn }) },
  format: { label: "Read it as", choices: FORMATS, options: (format) => ({ format }) },
};

/** Keeps a file's own scopes under the one that the page reads, and guesses entities, as there is no model to ask. */
function prepare(entry: Entry): Entry {
  const entities = [...new Set(entry.text.match(NAME))].slice(0, MAX_NAMES);
  return { ...entry, scope: entry.scope && `default/${entry.scope}`, entities };
}

async function readFile(file: File, options: ReadOptions): Promise<Entry[]> {
  if (file.size > MAX_FILE_MEGABYTES * 1e6) throw new Error(`the playground reads up to ${MAX_FILE_MEGABYTES} MB`);
  const entries = readEntries(file.name, new Uint8Array(await file.arrayBuffer()), options);
  if (entries.length === 0) throw new Error("it holds no text");
  return entries.map(prepare);
}

function askAbout(workspace: Workspace, file: File, options: ReadOptions, problem: Error): void {
  const flag = FLAG_ADVICE.exec(problem.message)?.[1];
  if (!flag) throw new Error(`Nothing was imported from ${file.name}: ${problem.message}`, { cause: problem });
  const question = QUESTION_FOR_FLAG[flag];
  let answered = options;
  openDialog({
    title: "One question about this file",
    text: `${file.name}: ${problem.message.replace(FLAG_ADVICE, "")}.`,
    inputs: [question],
    confirm: "Import",
    submit: async ([answer]) => void (answered = { ...options, ...question.options(answer) }),
    done: () => importFile(workspace, file, answered),
  });
}

async function importFile(workspace: Workspace, file: File, options: ReadOptions = {}): Promise<void> {
  let outcomes;
  try {
    const entries = await readFile(file, options);
    toast(`Remembering ${file.name}…`);
    await nextPaint();
    outcomes = await workspace.use((memory) => memory.remember(entries));
  } catch (problem) {
    return askAbout(workspace, file, options, problem as Error);
  }
  const known = outcomes.filter(({ status }) => status === "duplicate").length;
  await workspace.look({});
  toast(
    `Added ${count(outcomes.length - known, "memory", "memories")} from ${file.name}${known ? `; ${known} already known` : ""}.`,
  );
}

export async function loadSample(workspace: Workspace): Promise<void> {
  await workspace.use((memory) => memory.remember(SAMPLE));
  await workspace.look({ question: QUESTIONS[0] });
}

export function importButton(workspace: Workspace, label: string): Child {
  const accept = FORMATS.map((format) => `.${format}`).join();
  return fileButton([icon("upload"), label], accept, (file) => importFile(workspace, file));
}

export function acceptDrops(workspace: Workspace, zone: HTMLElement): void {
  zone.addEventListener("dragover", (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    zone.classList.add("dropping");
  });
  zone.addEventListener("dragleave", () => zone.classList.remove("dropping"));
  zone.addEventListener("drop", (event) => {
    zone.classList.remove("dropping");
    for (const file of event.dataTransfer?.files ?? []) {
      event.preventDefault();
      void importFile(workspace, file);
    }
  });
}
