// Small conveniences that outlive a reload. A browser may refuse to keep them, which is no reason to stop.

type Name = "theme" | "sql";

function tolerant<T>(work: () => T): T | null {
  try {
    return work();
  } catch {
    return null;
  }
}

export const preferences = {
  get: (name: Name): string | null => tolerant(() => localStorage.getItem(`coppice-${name}`)),
  set: (name: Name, value: string): void => void tolerant(() => localStorage.setItem(`coppice-${name}`, value)),
  remove: (name: Name): void => void tolerant(() => localStorage.removeItem(`coppice-${name}`)),
};
