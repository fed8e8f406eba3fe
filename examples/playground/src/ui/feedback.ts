// How the pages report what happened.
import { CoppiceError } from "coppice-memory";
import { button, h } from "./dom.js";
import { icon } from "./icons.js";

const TOAST_MILLISECONDS = 5000;

export function errorNote(error: unknown): HTMLElement {
  const known = error instanceof CoppiceError ? error : undefined;
  return h(
    "div",
    { class: "note error", role: "alert" },
    h(
      "p",
      {},
      known && h("code", {}, known.code),
      h("strong", {}, error instanceof Error ? error.message : String(error)),
    ),
    known?.detail && h("p", {}, known.detail),
    known?.hint && h("p", {}, known.hint),
  );
}

export function emptyNote(title: string, text: string): HTMLElement {
  return h("div", { class: "empty" }, h("strong", {}, title), h("p", {}, text));
}

function show(content: HTMLElement): HTMLElement {
  const dismiss = button(icon("close"), () => element.remove(), { class: "quiet", "aria-label": "Dismiss" });
  const element: HTMLElement = h("div", { class: "toast" }, content, dismiss);
  document.getElementById("toasts")!.replaceChildren(element);
  return element;
}

export function toast(message: string): void {
  const element = show(h("p", {}, message));
  setTimeout(() => element.remove(), TOAST_MILLISECONDS);
}

/** Shows any failure that no part of a page has a better place for, until it is dismissed. */
export function reportFailures(): void {
  addEventListener("unhandledrejection", (event) => {
    event.preventDefault();
    show(errorNote(event.reason));
  });
}

/** Lets a message appear before work that holds the page's thread. */
export function nextPaint(): Promise<void> {
  return new Promise((resume) => (document.hidden ? resume() : requestAnimationFrame(() => setTimeout(resume))));
}
