// The shell: loads each page when it is first visited, and keeps it, so that leaving a page loses nothing.
import { eraseStore, isOpenElsewhere, openStore } from "./store.js";
import { openDialog } from "./ui/dialog.js";
import { button, h, type Page } from "./ui/dom.js";
import { errorNote, reportFailures } from "./ui/feedback.js";
import { icon } from "./ui/icons.js";
import { preferences } from "./ui/preferences.js";

const LOADERS = new Map<string, () => Promise<Page>>([
  ["#memory", async () => (await import("./memory/page.js")).memoryPage(await openStore())],
  ["#sql", async () => (await import("./sql/page.js")).sqlPage((await openStore()).db)],
  ["#benchmarks", async () => (await import("./bench/page.js")).benchmarksPage()],
]);

const main = document.querySelector("main")!;
const pages = new Map<string, Promise<Page>>();
const currentRoute = (): string => (LOADERS.has(location.hash) ? location.hash : "#memory");

function failure(error: unknown): HTMLElement {
  const reason = isOpenElsewhere(error)
    ? [
        h("h1", {}, "The playground is open in another tab"),
        h("p", {}, "One tab at a time writes to its store. Close the other one, and your data will be here."),
      ]
    : [h("h1", {}, "This page could not be opened"), errorNote(error)];
  return h(
    "div",
    { class: "splash" },
    ...reason,
    button("Try again", () => location.reload(), { class: "primary" }),
  );
}

async function navigate(): Promise<void> {
  const route = currentRoute();
  for (const link of document.querySelectorAll<HTMLAnchorElement>(".masthead a")) {
    link.ariaCurrent = link.hash === route ? "page" : null;
    if (link.hash === route) document.title = `${link.text} · Coppice playground`;
  }
  main.replaceChildren(h("p", { class: "splash loading", role: "status" }, "Opening…"));
  try {
    if (!pages.has(route)) pages.set(route, LOADERS.get(route)!());
    const page = await pages.get(route)!;
    await page.refresh?.();
    if (route === currentRoute()) main.replaceChildren(page.element);
  } catch (error) {
    pages.delete(route);
    if (route === currentRoute()) main.replaceChildren(failure(error));
  }
}

function setUpTheme(toggle: HTMLElement): void {
  const system = matchMedia("(prefers-color-scheme: dark)");
  const apply = (theme = preferences.get("theme") ?? (system.matches ? "dark" : "light")): void => {
    document.documentElement.style.colorScheme = theme;
    toggle.ariaPressed = String(theme === "dark");
  };
  toggle.append(icon("moon"));
  toggle.addEventListener("click", () => {
    const theme = toggle.ariaPressed === "true" ? "light" : "dark";
    preferences.set("theme", theme);
    apply(theme);
  });
  system.addEventListener("change", () => apply());
  apply();
}

function confirmErase(): void {
  openDialog({
    title: "Erase everything?",
    text: "Every memory, table and branch that the playground saved in this browser will be deleted.",
    confirm: "Erase",
    isDestructive: true,
    async submit() {
      await eraseStore();
      preferences.remove("sql");
      location.reload();
    },
  });
}

reportFailures();
setUpTheme(document.getElementById("theme")!);
document.getElementById("erase")!.addEventListener("click", confirmErase);
addEventListener("hashchange", () => void navigate());
await navigate();
