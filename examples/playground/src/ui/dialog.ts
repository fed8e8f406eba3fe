import { button, field, h, options } from "./dom.js";
import { errorNote } from "./feedback.js";

export interface Input {
  label: string;
  value?: string;
  placeholder?: string;
  isOptional?: boolean;
  isLong?: boolean;
  choices?: string[];
}

interface Dialog {
  title: string;
  text?: string;
  inputs?: Input[];
  confirm: string;
  isDestructive?: boolean;
  /** Gets each input's trimmed value. If it throws, the dialog stays open with the error and what was typed. */
  submit(values: string[]): Promise<void>;
  /** Runs after a success, once focus is back on the page. */
  done?(): Promise<void>;
}

function control({ value = "", placeholder, isOptional, isLong, choices }: Input): HTMLElement & { value: string } {
  if (choices) return h("select", {}, ...options(choices));
  const attributes = { placeholder, required: !isOptional, autocomplete: "off" };
  return isLong ? h("textarea", { ...attributes, rows: 3 }, value) : h("input", { ...attributes, value });
}

export function openDialog(spec: Dialog): void {
  const { title, text, inputs = [], confirm, isDestructive } = spec;
  const controls = inputs.map(control);
  const problem = h("div", { class: "contents" });
  const accept = h("button", { class: isDestructive ? "danger" : "primary" }, confirm);
  const form = h(
    "form",
    {},
    h("h2", {}, title),
    text && h("p", { class: "muted" }, text),
    ...inputs.map(({ label }, index) => field(label, controls[index])),
    problem,
    h(
      "footer",
      {},
      button("Cancel", () => dialog.close()),
      accept,
    ),
  );
  const dialog: HTMLDialogElement = h("dialog", { "aria-label": title }, form);

  async function submit(): Promise<void> {
    accept.ariaDisabled = "true";
    try {
      await spec.submit(controls.map(({ value }) => value.trim()));
    } catch (error) {
      accept.ariaDisabled = null;
      return problem.replaceChildren(errorNote(error));
    }
    dialog.close();
    await spec.done?.();
  }

  form.addEventListener("submit", (event) => {
    event.preventDefault();
    if (accept.ariaDisabled !== "true") void submit();
  });
  dialog.addEventListener("close", () => dialog.remove());
  document.body.append(dialog);
  dialog.showModal();
}
