/**
 * Keeps writes in the order that they were asked for, where order matters: within one thread, one fact or one memory.
 * Their models run side by side, and may finish in any order; other writes never wait.
 */
export class Lanes {
  private readonly last = new Map<string, Promise<void>>();

  /** Joins the end of each lane. `leave` may be called at any time, and more than once. */
  join(names: readonly string[]): { turn: Promise<unknown>; leave: () => void } {
    const turn = Promise.all(names.map((name) => this.last.get(name) ?? Promise.resolve()));
    let leave!: () => void;
    const left = new Promise<void>((resolve) => (leave = resolve));
    // One that fails early must not let those behind it overtake those ahead.
    const passed = Promise.all([turn, left]).then(() => {
      for (const name of names) if (this.last.get(name) === passed) this.last.delete(name);
    });
    for (const name of names) this.last.set(name, passed);
    return { turn, leave };
  }
}
