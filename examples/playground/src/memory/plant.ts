// The parts of a coppice, for drawings: shoots with leaves, all growing from one stool.
import { svg } from "../ui/dom.js";

export function shoot(fromX: number, fromY: number, toX: number, toY: number): SVGPathElement {
  const rise = fromY - toY;
  const d = `M${fromX} ${fromY}C${fromX} ${fromY - rise * 0.4} ${toX - (toX - fromX) * 0.15} ${toY + rise * 0.55} ${toX} ${toY}`;
  return svg("path", { class: "shoot", d }) as SVGPathElement;
}

export function leaf(x: number, y: number, degrees: number, scale = 1): SVGElement {
  const transform = `translate(${x} ${y}) rotate(${degrees}) scale(${scale})`;
  return svg("path", { class: "leaf", d: "M0 0C-6-4-5-11 0-16C5-11 6-4 0 0z", transform });
}

export function stool(x: number, y: number, scale = 1): SVGElement {
  return svg(
    "g",
    { transform: `translate(${x} ${y}) scale(${scale})` },
    svg("path", { class: "bark", d: "M-9-2.5C-9 2-10 4-13 6H13C10 4 9 2 9-2.5z" }),
    svg("ellipse", { class: "cut", cy: -2.5, rx: 9, ry: 2.4 }),
    svg("ellipse", { class: "ring", cy: -2.5, rx: 5.5, ry: 1.3 }),
  );
}
