// Releases the wasm side of handles, transactions and cursors that were abandoned without being closed.
//
// Registering with the collector costs more than a small transaction does. Most end before the current task
// does, so an owner is registered only if it is still open then.
export class Reaper {
  private readonly registry: FinalizationRegistry<number>;
  /** By handle: owners made during this task. */
  private readonly fresh: (object | undefined)[] = [];
  private isScheduled = false;

  constructor(release: (handle: number) => void) {
    this.registry = new FinalizationRegistry(release);
  }

  watch(owner: object, handle: number): void {
    this.fresh[handle] = owner;
    if (this.isScheduled) return;
    this.isScheduled = true;
    queueMicrotask(() => {
      this.fresh.forEach((owner, handle) => {
        if (owner) this.registry.register(owner, handle, owner);
      });
      this.fresh.length = 0;
      this.isScheduled = false;
    });
  }

  /** Call before the handle is released, since its number will be used again. */
  forget(owner: object, handle: number): void {
    if (this.fresh[handle] === owner) this.fresh[handle] = undefined;
    else this.registry.unregister(owner);
  }
}
