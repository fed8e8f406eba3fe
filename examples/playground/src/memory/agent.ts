// A scripted agent. Its three plans are fixed, but their scores come from what is remembered, so edits change its mind.
import type { Memory } from "coppice-memory";
import { button, h, panel } from "../ui/dom.js";
import { icon } from "../ui/icons.js";
import type { Workspace } from "./workspace.js";

const PLANS = [
  { place: "Satay House", offers: ["noodles", "terrace", "dogs", "peanuts"] },
  { place: "Trattoria Nina", offers: ["mushrooms", "terrace"] },
  { place: "Dock Grill", offers: ["terrace", "loud music"] },
];

/** What it is worth that a place offers something which a memory of this kind mentions. */
const POINTS = { likes: 1, avoids: -3 };
const PAUSE_MILLISECONDS = 550;

interface Trial {
  place: string;
  branch: Memory;
  reasons: { offer: string; points: number; because: string }[];
  score: number;
  outcome?: "committed" | "discarded";
}

const signed = (points: number): string => (points < 0 ? `−${-points}` : `+${points}`);

async function fork(memory: Memory, place: string): Promise<Memory> {
  const taken = new Set((await memory.branches()).map(({ name }) => name));
  const wanted = place.toLowerCase().replace(" ", "-");
  let name = wanted;
  for (let suffix = 2; taken.has(name); suffix++) name = `${wanted}-${suffix}`;
  return memory.exploreBranch(name);
}

async function attempt(trial: Trial, offers: string[]): Promise<void> {
  await trial.branch.remember({ key: "dinner", text: `Friday's dinner is at ${trial.place}` });
  for (const offer of offers) {
    for (const [kind, points] of Object.entries(POINTS)) {
      const [hit] = await trial.branch.recall(offer, { where: { kind }, k: 1 });
      if (!hit) continue;
      trial.reasons.push({ offer, points, because: hit.text });
      trial.score += points;
    }
  }
}

async function planDinner(memory: Memory, show: (trials: Trial[]) => Promise<void>): Promise<void> {
  const trials: Trial[] = [];
  try {
    for (const { place, offers } of PLANS) {
      const trial: Trial = { place, branch: await fork(memory, place), reasons: [], score: 0 };
      trials.push(trial);
      await attempt(trial, offers);
      await show(trials);
    }
    const best = trials.reduce((best, trial) => (trial.score > best.score ? trial : best));
    await memory.commitBranch(best.branch);
    best.outcome = "committed";
  } finally {
    for (const trial of trials) {
      if (!trial.outcome) await memory.discardBranch(trial.branch, { cascade: true });
      trial.outcome ??= "discarded";
      await trial.branch.close();
    }
  }
  await show(trials);
}

function trialItem({ place, reasons, score, outcome }: Trial): HTMLElement {
  const why = reasons.map(({ offer, points, because }) =>
    h("span", { class: points < 0 && "against", title: because }, `${offer} ${signed(points)}`),
  );
  return h(
    "li",
    { class: outcome },
    h(
      "header",
      {},
      h("strong", {}, place),
      h("span", { class: "tag" }, outcome ?? "trying"),
      h("b", { title: "Score" }, String(score).replace("-", "−")),
    ),
    h("p", {}, ...why, why.length === 0 && "Nothing remembered for or against"),
  );
}

export function agentPanel(workspace: Workspace): HTMLElement {
  const list = h("ol", { class: "trials", "aria-live": "polite" });

  async function show(trials: Trial[]): Promise<void> {
    list.replaceChildren(...trials.map(trialItem));
    await workspace.refresh();
    if (!trials[0].outcome) await new Promise((resume) => setTimeout(resume, PAUSE_MILLISECONDS));
  }

  const run: HTMLElement = button([icon("play"), "Plan Friday's dinner"], async () => {
    run.ariaDisabled = "true";
    await workspace.use((memory) => planDinner(memory, show)).finally(() => (run.ariaDisabled = null));
  });
  const about =
    "A script, not a model: it tries three made-up restaurants on branches, scores them by what it recalls, and keeps the best.";
  return panel("Agent", h("span", { class: "tag" }, "scripted"), h("p", { class: "muted" }, about), run, list);
}
