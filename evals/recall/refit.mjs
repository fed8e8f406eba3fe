// How much of the result is owed to weights that were chosen on the same conversations? For each scope in turn, this fits
// a multiplier for every part of the score on the other scopes alone, starting from zero, and ranks that scope with them.

const STEPS = 300;
const STEP_SIZE = 0.25;
const SHRINKAGE = 0.002;

const dot = (left, right) => left.reduce((sum, value, index) => sum + value * right[index], 0);

/** Softmax regression by gradient descent: the evidence should get as much of each question's probability as it can. */
function fit(examples, width) {
  const weights = Array(width).fill(0);
  for (let step = 0; step < STEPS; step++) {
    const gradient = weights.map((weight) => SHRINKAGE * weight * examples.length);
    for (const { rows, targets } of examples) {
      const odds = rows.map((row) => Math.exp(dot(row, weights)));
      const share = targets.reduce((a, b) => a + b, 0) / odds.reduce((a, b) => a + b, 0);
      rows.forEach((row, index) =>
        row.forEach((value, part) => (gradient[part] += (odds[index] * share - targets[index]) * value)),
      );
    }
    gradient.forEach((slope, part) => (weights[part] -= (STEP_SIZE * slope) / examples.length));
  }
  return weights;
}

/** A ranking for each of `trials`, by weights that never saw its scope. */
export function leaveOneScopeOut(trials) {
  const examples = trials.map(({ scope, relevant, pool }) => ({
    scope,
    rows: pool.map(({ explain }) => Object.values(explain.parts)),
    targets: pool.map(({ id }) => (relevant.has(id) ? 1 / relevant.size : 0)),
  }));
  const width = examples.find(({ rows }) => rows.length > 0)?.rows[0].length ?? 0;
  const scopes = [...new Set(trials.map(({ scope }) => scope))];
  const weights = new Map(
    scopes.map((scope) => [
      scope,
      fit(
        examples.filter((other) => other.scope !== scope),
        width,
      ),
    ]),
  );
  return trials.map(({ scope, pool }, index) => {
    const scores = examples[index].rows.map((row) => dot(row, weights.get(scope)));
    return [...pool.keys()].sort((a, b) => scores[b] - scores[a]).map((place) => pool[place].id);
  });
}
