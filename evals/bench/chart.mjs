// Draws the results of sql.mjs as an SVG bar chart of our cost beside the best peer's.
//
//   node evals/bench/chart.mjs Node=node.json Chromium=chromium.json > docs/images/benchmarks.svg
import { readFileSync } from "node:fs";

const [LEFT, UNIT, TOP, ROW, BAR] = [200, 360, 44, 38, 12];
const COLOURS = ["#2f7d4f", "#d9983a"];

const series = process.argv.slice(2).map((argument, index) => {
  const [name, file] = argument.split("=");
  // The overlap workload has no peer, so its ratio means something else.
  const results = JSON.parse(readFileSync(file, "utf8")).filter(({ target }) => target < 2);
  return { name, results, colour: COLOURS[index] };
});
const workloads = series[0].results;
const [width, height] = [LEFT + 1.45 * UNIT, TOP + workloads.length * ROW + 34];
const x = (ratio) => Math.round(LEFT + Math.min(ratio, 1.3) * UNIT);
const text = (left, top, content, more = "") => `<text x="${left}" y="${top}" ${more}>${content}</text>`;

const legend = series.map(
  ({ name, colour }, index) =>
    `<rect x="${LEFT + 110 * index}" y="12" width="12" height="12" fill="${colour}"/>${text(LEFT + 110 * index + 18, 23, name)}`,
);
const rows = workloads.flatMap(({ name }, row) => [
  text(LEFT - 10, TOP + row * ROW + 17, name, 'text-anchor="end"'),
  ...series.map(({ results, colour }, index) => {
    const [{ ratio }, top] = [results[row], TOP + row * ROW + index * (BAR + 2)];
    const bar = `<rect x="${LEFT}" y="${top}" width="${Math.max(1, x(ratio) - LEFT)}" height="${BAR}" fill="${colour}"/>`;
    return bar + text(x(ratio) + 5, top + 10, ratio.toPrecision(2), 'font-size="11"');
  }),
]);

console.log(`<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" font-family="sans-serif" font-size="13" fill="#222">
<rect width="100%" height="100%" fill="#fff"/>
${[...legend, ...rows].join("\n")}
<line x1="${x(1)}" x2="${x(1)}" y1="${TOP - 6}" y2="${height - 32}" stroke="#777" stroke-dasharray="4"/>
${text(x(1), height - 14, "the peer's time; shorter is faster", 'text-anchor="middle"')}
</svg>`);
