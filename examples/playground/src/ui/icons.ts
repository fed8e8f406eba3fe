import { svg } from "./dom.js";

const PATHS = {
  close: "M4 4l8 8M12 4l-8 8",
  download: "M8 2v8M5 7l3 3 3-3M3 13h10",
  edit: "M3 13l.6-3L11 2.6 13.4 5 6 12.4zM9.5 4l2.5 2.5",
  forget: "M3 4.5h10M6.5 4.5v-2h3v2M4.5 4.5l.5 9h6l.5-9",
  fork: "M5 14V2M5 11c0-4 6-2 6-7",
  moon: "M13.5 9.5a5.8 5.8 0 1 1-7-7 5 5 0 0 0 7 7z",
  play: "M5 3l8 5-8 5z",
  plus: "M8 3v10M3 8h10",
  search: "M7 12A5 5 0 1 0 7 2a5 5 0 0 0 0 10zM10.7 10.7L14 14",
  upload: "M8 10V2M5 5l3-3 3 3M3 13h10",
};

export function icon(name: keyof typeof PATHS): SVGElement {
  return svg("svg", { class: "icon", viewBox: "0 0 16 16", "aria-hidden": "true" }, svg("path", { d: PATHS[name] }));
}
