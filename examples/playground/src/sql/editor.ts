// CodeMirror, set up for PostgreSQL's dialect.
import { autocompletion, closeBrackets } from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { PostgreSQL, sql, type SQLNamespace } from "@codemirror/lang-sql";
import { bracketMatching, HighlightStyle, syntaxHighlighting } from "@codemirror/language";
import { setDiagnostics } from "@codemirror/lint";
import { Compartment, type Extension } from "@codemirror/state";
import { EditorView, keymap, lineNumbers } from "@codemirror/view";
import { tags } from "@lezer/highlight";

const HIGHLIGHTS = HighlightStyle.define([
  { tag: tags.keyword, color: "var(--accent)", fontWeight: "600" },
  { tag: tags.string, color: "var(--amber-ink)" },
  { tag: [tags.number, tags.bool, tags.null], color: "var(--plum)" },
  { tag: tags.typeName, color: "var(--teal)" },
  { tag: tags.comment, color: "var(--muted)" },
]);

const language = (schema: SQLNamespace): Extension =>
  sql({ dialect: PostgreSQL, schema, defaultSchema: "public", upperCaseKeywords: true });

/** A stretch of the editor's text. */
export interface Excerpt {
  text: string;
  from: number;
}

export class Editor {
  readonly #language = new Compartment();
  readonly #view: EditorView;

  constructor(text: string, handlers: { run: () => void; change: (text: string) => void }) {
    // Tab is left alone, so that it always leads out of the editor.
    const keys = [{ key: "Mod-Enter", run: () => (handlers.run(), true) }, ...defaultKeymap, ...historyKeymap];
    this.#view = new EditorView({
      doc: text,
      extensions: [
        keymap.of(keys),
        lineNumbers(),
        history(),
        closeBrackets(),
        bracketMatching(),
        autocompletion({ icons: false }),
        syntaxHighlighting(HIGHLIGHTS),
        this.#language.of(language({})),
        EditorView.contentAttributes.of({ "aria-label": "SQL" }),
        EditorView.updateListener.of((update) => update.docChanged && handlers.change(update.state.doc.toString())),
      ],
    });
  }

  get element(): HTMLElement {
    return this.#view.dom;
  }

  /** Undo brings back what it replaces. */
  replace(text: string): void {
    this.#view.dispatch({
      changes: { from: 0, to: this.#view.state.doc.length, insert: text },
      selection: { anchor: text.length },
    });
  }

  complete(schema: SQLNamespace): void {
    this.#view.dispatch({ effects: this.#language.reconfigure(language(schema)) });
  }

  selectionOrAll(): Excerpt {
    const { doc, selection } = this.#view.state;
    const { from, to } = selection.main.empty ? { from: 0, to: doc.length } : selection.main;
    return { text: doc.sliceString(from, to), from };
  }

  selectionOrStatement(): Excerpt {
    const { doc, selection } = this.#view.state;
    const statements = PostgreSQL.language.parser.parse(doc.toString()).topNode.getChildren("Statement");
    const statement = statements.findLast(({ from }) => from <= selection.main.head) ?? statements.at(0);
    if (!selection.main.empty || !statement) return this.selectionOrAll();
    return { text: doc.sliceString(statement.from, statement.to), from: statement.from };
  }

  clearMark(): void {
    this.#view.dispatch(setDiagnostics(this.#view.state, []));
  }

  /** Underlines the word at an error's `position`, which counts characters from 1. Gives the place in words. */
  mark(excerpt: Excerpt, position: number, message: string): string {
    const { state } = this.#view;
    const from = excerpt.from + [...excerpt.text].slice(0, Math.max(0, position - 1)).join("").length;
    const to = state.wordAt(from)?.to ?? Math.min(from + 1, state.doc.length);
    this.#view.dispatch(setDiagnostics(state, [{ from, to, severity: "error", message }]), {
      effects: EditorView.scrollIntoView(from),
    });
    const line = state.doc.lineAt(from);
    return `line ${line.number}, column ${from - line.from + 1}`;
  }
}
