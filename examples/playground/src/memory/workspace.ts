// What the panels of the Memory page share: where the visitor is, and a way to draw everything again.
import type { Memory } from "coppice-memory";

export interface Panel {
  element: HTMLElement;
  /** Draws what `memory`, the selected branch, holds now. */
  draw(memory: Memory): Promise<void> | void;
}

export class Workspace {
  branch = "main";
  /** What the list shows: the answer to a question, what surrounds an entity, or with neither, everything. */
  subject: { question?: string; entity?: string } = {};
  readonly #draw: (memory: Memory) => Promise<void>;
  #drawing: Promise<unknown> = Promise.resolve();

  constructor(
    readonly root: Memory,
    draw: (memory: Memory) => Promise<void>,
  ) {
    this.#draw = draw;
  }

  /** Works on the selected branch. No handle is kept, since the SQL page can drop any branch at any time. */
  async use<T>(work: (memory: Memory) => Promise<T>): Promise<T> {
    const memory = await this.root.branch(this.branch);
    try {
      return await work(memory);
    } finally {
      await memory.close();
    }
  }

  /** Drawings take turns, so that an older one never covers a newer. */
  readonly refresh = (): Promise<void> => {
    const drawing = this.#drawing.then(async () => {
      if (!(await this.root.branches()).some(({ name }) => name === this.branch)) this.branch = "main";
      await this.use(this.#draw);
    });
    this.#drawing = drawing.catch(() => undefined);
    return drawing;
  };

  look(subject: Workspace["subject"]): Promise<void> {
    this.subject = subject;
    return this.refresh();
  }
}
