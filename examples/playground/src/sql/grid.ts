// A result grid that holds in the page only the rows in view, so its cost does not grow with the result.
import type { Result } from "coppice-memory";
import { h } from "../ui/dom.js";
import { shorten } from "../ui/format.js";

export type TextResult = Result<(string | null)[]>;

const [ROW_HEIGHT, ROWS_IN_VIEW, SPARE_ROWS] = [32, 12, 8];
/** Browsers cap an element's height, the lowest at about 17 million pixels. */
export const MOST_ROWS = 500_000;
const [SAMPLED_ROWS, WIDEST_COLUMN, LONGEST_CELL] = [100, 72, 2000];

/** Sizes and aligns a column by its first and last rows. */
function measure({ columns, rows }: TextResult, index: number): { width: number; isNumeric: boolean } {
  const sample = [...rows.slice(0, SAMPLED_ROWS), ...rows.slice(-SAMPLED_ROWS)].flatMap((row) => row[index] ?? []);
  const longest = Math.max(4, columns[index].length, ...sample.map((value) => value.length));
  return {
    width: Math.min(longest, WIDEST_COLUMN) + 5,
    isNumeric: sample.length > 0 && sample.every((value) => /^-?[\d.]+$/.test(value)),
  };
}

export function grid(result: TextResult): HTMLElement {
  const { columns, rows } = result;
  const total = Math.min(rows.length, MOST_ROWS);
  const layout = columns.map((_, index) => measure(result, index));

  function line(values: (string | null)[], number: number): HTMLElement {
    const cells = values.map((value, index) => {
      const text = shorten(value ?? "NULL", LONGEST_CELL);
      const classes = [layout[index].isNumeric && "numeric", value === null && "null"].filter(Boolean).join(" ");
      return h(
        "div",
        {
          role: number === 0 ? "columnheader" : "cell",
          class: classes,
          title: text.length > layout[index].width - 5 && text,
        },
        text,
      );
    });
    const gutter = h("div", { class: "numeric gutter", "aria-hidden": "true" }, number > 0 && String(number));
    return h("div", { role: "row", "aria-rowindex": number + 1 }, gutter, ...cells);
  }

  const widths = [String(total).length + 4, ...layout.map(({ width }) => width)].map((width) => `${width}ch`).join(" ");
  const body = h("div", { role: "rowgroup", style: `height: ${total * ROW_HEIGHT}px` });
  const element = h(
    "div",
    {
      class: "grid",
      role: "table",
      tabindex: 0,
      "aria-label": "Result",
      "aria-rowcount": total + 1,
      style: `--columns: ${widths}; --row: ${ROW_HEIGHT}px; max-height: ${(ROWS_IN_VIEW + 1.5) * ROW_HEIGHT}px`,
    },
    h("div", { role: "rowgroup", class: "grid-head" }, line(columns, 0)),
    body,
  );

  function draw(): void {
    const first = Math.max(0, Math.floor(element.scrollTop / ROW_HEIGHT) - SPARE_ROWS);
    const inView = rows.slice(first, Math.min(total, first + ROWS_IN_VIEW + 2 * SPARE_ROWS));
    body.style.paddingTop = `${first * ROW_HEIGHT}px`;
    body.replaceChildren(...inView.map((row, index) => line(row, first + index + 1)));
  }

  element.addEventListener("scroll", draw, { passive: true });
  // Leaving the page resets the scroll position without a scroll event.
  new ResizeObserver(draw).observe(element);
  draw();
  return element;
}
