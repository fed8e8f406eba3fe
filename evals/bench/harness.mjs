// What every benchmark shares. It runs under Node and in a page alike.

export function median(samples) {
  const sorted = [...samples].sort((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** A seeded source of numbers from 0 up to 1 (xorshift32). */
export function seeded(seed) {
  let state = Math.imul(seed, 0x9e3779b1) || 1;
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
}

/** Throws unless a result is what the model says, so that no figure is given for a wrong answer. */
export function check(actual, expected, what) {
  const [got, wanted] = [actual, expected].map((value) => JSON.stringify(value));
  if (got !== wanted) throw new Error(`${what}: expected ${wanted?.slice(0, 200)}, got ${got?.slice(0, 200)}`);
}

/** The milliseconds that `work` takes. */
export async function timed(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/**
 * Lets contenders take turns, so that a change in the machine's speed falls on all of them, and gives the median of
 * what each returns. The first round warms the JIT and is not counted.
 */
export async function takeTurns(contenders, rounds = 5) {
  const samples = Object.fromEntries(Object.keys(contenders).map((name) => [name, []]));
  for (let round = 0; round <= rounds; round++) {
    for (const [name, measure] of Object.entries(contenders)) {
      // Lets a page paint, and lets code compiled in the background arrive.
      await new Promise((resume) => setTimeout(resume, 0));
      const sample = await measure(round);
      if (round > 0) samples[name].push(sample);
    }
  }
  return Object.fromEntries(Object.entries(samples).map(([name, values]) => [name, median(values)]));
}

/** Three significant digits, with thousands separated. */
export function figure(number) {
  return number === undefined
    ? ""
    : Number(number.toPrecision(3)).toLocaleString("en-US", { maximumFractionDigits: 6 });
}

/** A ratio beside its target. */
export function verdict(ratio, atMost) {
  return `${figure(ratio)}x (target ${atMost}x${ratio <= atMost ? "" : ", missed"})`;
}

/** A Markdown table. */
export function table(header, rows) {
  return [header, header.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}
