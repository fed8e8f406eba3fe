import { h, type Page } from "../ui/dom.js";
import { comparisonPanel } from "./comparison.js";
import { soakPanel } from "./soak.js";

export function benchmarksPage(): Page {
  const lead =
    "The project's own benchmarks, run in this browser. They use scratch databases, and leave your data alone.";
  const heading = h("header", {}, h("h1", {}, "Measure it yourself"), h("p", { class: "lead" }, lead));
  return { element: h("div", { class: "page stack benchmarks" }, heading, comparisonPanel(), soakPanel()) };
}
