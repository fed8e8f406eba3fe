import { figure } from "../../../../evals/bench/harness.mjs";
import { h, svg } from "../ui/dom.js";

const [WIDTH, HEIGHT, LEFT, TOP, BOTTOM] = [480, 190, 52, 10, 24];

/** In seconds. */
export interface TimeAxis {
  span: number;
  ticks: number[];
  shadedFrom: number | undefined;
}

/** The next round number up, for the top of an axis. */
function ceiling(value: number): number {
  const power = 10 ** Math.floor(Math.log10(value || 1));
  return [1, 2, 4, 6, 8, 10].find((step) => step * power >= value)! * power;
}

/** Draws `[seconds, value]` points from zero. */
export function lineChart(
  title: string,
  headline: string,
  points: [number, number][],
  { span, ticks, shadedFrom }: TimeAxis,
): HTMLElement {
  const top = ceiling(Math.max(...points.map(([, value]) => value)));
  const last = points[points.length - 1];
  const x = (seconds: number): number => LEFT + ((WIDTH - LEFT) * seconds) / Math.max(span, last[0]);
  const y = (value: number): number => TOP + (HEIGHT - TOP - BOTTOM) * (1 - value / top);
  const line = points.map(([seconds, value]) => `${x(seconds)},${y(value)}`).join(" ");
  const rules = [0, top / 2, top].flatMap((value) => [
    svg("line", { x1: LEFT, x2: WIDTH, y1: y(value), y2: y(value) }),
    svg("text", { x: LEFT - 8, y: y(value) + 4, "text-anchor": "end" }, figure(value)),
  ]);
  const drawing = svg(
    "svg",
    { class: "line-chart", viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": `${title} over time` },
    shadedFrom !== undefined &&
      svg("rect", { x: x(shadedFrom), y: TOP, width: WIDTH - x(shadedFrom), height: y(0) - TOP }),
    ...rules,
    ...ticks.map((seconds) => svg("text", { x: x(seconds), y: HEIGHT - 4, "text-anchor": "middle" }, `${seconds} s`)),
    svg("polygon", { points: `${x(points[0][0])},${y(0)} ${line} ${x(last[0])},${y(0)}` }),
    svg("polyline", { points: line }),
  );
  return h("figure", {}, h("figcaption", {}, h("h3", {}, title), h("b", {}, headline)), drawing);
}
