// A start and stop button with a progress bar, over a worker that lives for one run.
import { button, h } from "../ui/dom.js";
import { errorNote } from "../ui/feedback.js";
import type { Job, Update } from "./messages.js";

/** Stops the run under way. Two at once would spoil each other's timings. */
let stopCurrent: (() => void) | undefined;

interface Benchmark {
  label: string;
  /** Clears the last results, and says what to run. */
  begin(): Job;
  /** Draws an update, and says how far along the run is. */
  update(update: Update): { fraction: number; text: string } | undefined;
}

export function runner(benchmark: Benchmark): { control: HTMLElement; status: HTMLElement } {
  const bar = h("progress", { "aria-label": "Progress", hidden: true });
  const text = h("div", { class: "muted", role: "status" });
  const control = button(benchmark.label, () => (worker ? end("Stopped.") : start()), { class: "primary" });
  let worker: Worker | undefined;

  function end(outcome: string | HTMLElement): void {
    worker?.terminate();
    worker = stopCurrent = undefined;
    bar.hidden = true;
    control.textContent = benchmark.label;
    text.replaceChildren(outcome);
  }

  function receive(update: Update): void {
    if (update.kind === "finished") return end("Finished. Every answer matched the model.");
    if (update.kind === "failed") return end(errorNote(update.message));
    const progress = benchmark.update(update);
    if (!progress) return;
    bar.value = progress.fraction;
    // Setting the same words again would have a screen reader repeat them.
    if (text.textContent !== progress.text) text.textContent = progress.text;
  }

  function start(): void {
    stopCurrent?.();
    stopCurrent = () => end("Stopped, so that the other benchmark runs alone.");
    worker = new Worker(new URL("worker.js", import.meta.url), { type: "module" });
    worker.addEventListener("message", ({ data }: MessageEvent<Update>) => receive(data));
    worker.addEventListener("error", () => end(errorNote("The benchmark's worker could not run.")));
    worker.postMessage(benchmark.begin());
    bar.removeAttribute("value");
    bar.hidden = false;
    control.textContent = "Stop";
    text.textContent = "Warming up…";
  }

  return { control, status: h("div", { class: "run-status" }, bar, text) };
}
