// Builds DOM nodes. A string child always becomes a text node, so nothing stored can turn into markup.

export type Child = Node | string | false | null | undefined;

type Attributes = Record<string, string | number | boolean | undefined>;

export interface Page {
  element: HTMLElement;
  /** Called on each visit, since another page may have changed the store. */
  refresh?(): Promise<void> | void;
}

const present = (children: Child[]): (Node | string)[] => children.filter((child) => !!child) as (Node | string)[];

function fill<E extends Element>(element: E, attributes: Attributes, children: Child[]): E {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined && value !== false) element.setAttribute(name, value === true ? "" : String(value));
  }
  element.append(...present(children));
  return element;
}

export function h<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  return fill(document.createElement(tag), attributes, children);
}

export function svg(tag: keyof SVGElementTagNameMap, attributes: Attributes = {}, ...children: Child[]): SVGElement {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/** A click whose action fails reaches the page's `unhandledrejection` listener, which shows it. */
export function button(label: Child | Child[], action: () => unknown, attributes: Attributes = {}): HTMLButtonElement {
  const element = h("button", { type: "button", ...attributes }, ...[label].flat());
  element.addEventListener("click", () => element.ariaDisabled !== "true" && void Promise.resolve().then(action));
  return element;
}

/** A button that opens the file chooser. */
export function fileButton(
  label: Child[],
  accept: string,
  take: (file: File) => Promise<void>,
  attributes: Attributes = {},
): HTMLElement {
  const input = h("input", { type: "file", accept, hidden: true });
  input.addEventListener("change", () => {
    const file = input.files?.[0];
    input.value = "";
    if (file) void take(file);
  });
  return h(
    "span",
    { class: "contents" },
    button(label, () => input.click(), attributes),
    input,
  );
}

export function field(label: string, control: HTMLElement): HTMLElement {
  control.ariaLabel = label;
  return h("label", { class: "field" }, h("span", {}, label), control);
}

export function options(labels: string[], selected?: string): HTMLOptionElement[] {
  return labels.map((label) => h("option", { value: label, selected: label === selected }, label));
}

export function panel(title: string, action: Child, ...body: Child[]): HTMLElement {
  return h("section", { class: "panel", "aria-label": title }, h("header", {}, h("h2", {}, title), action), ...body);
}

export function table(columns: string[], rows: string[][]): HTMLElement {
  return h(
    "table",
    {},
    h("thead", {}, h("tr", {}, ...columns.map((column) => h("th", { scope: "col" }, column)))),
    h("tbody", {}, ...rows.map((row) => h("tr", {}, ...row.map((cell) => h("td", {}, cell))))),
  );
}

/** Replaces children and keeps the keyboard's place: on the element with the same `data-key`, or else on `parent`. */
export function redraw(parent: HTMLElement, ...children: Child[]): void {
  const focused = parent.contains(document.activeElement) ? document.activeElement : null;
  parent.replaceChildren(...present(children));
  if (!focused) return;
  const key = focused.getAttribute("data-key");
  const successor = key === null ? null : parent.querySelector<HTMLElement>(`[data-key="${CSS.escape(key)}"]`);
  if (!successor) parent.tabIndex = -1;
  (successor ?? parent).focus({ preventScroll: true });
}
