// Timing by a clock that is slow to read, such as a page's CPU time.

/** The milliseconds that `work` takes. */
export async function cpuTime(clock, work) {
  const start = await clock();
  await work();
  return (await clock()) - start;
}

/** The microseconds that `ask` takes for one of `questions`, repeated until reading the clock does not matter. */
export async function microsEach(clock, questions, ask) {
  let asked = 0;
  const millis = await cpuTime(clock, () => {
    for (const start = performance.now(); performance.now() - start < 200; asked += questions.length) {
      for (const question of questions) ask(question);
    }
  });
  return (1000 * millis) / asked;
}
