// The usual ways to search, as plain SQL over the same rows. Each gives ids, best first.

const RRF_OFFSET = 60;

function standardised(scores) {
  const mean = scores.reduce((sum, score) => sum + score, 0) / scores.length;
  const deviation = Math.sqrt(scores.reduce((sum, score) => sum + (score - mean) ** 2, 0) / scores.length) || 1;
  return scores.map((score) => (score - mean) / deviation);
}

const order = (scores) => [...scores.keys()].sort((a, b) => scores[b] - scores[a]);

function reciprocalRanks(scores) {
  const reciprocals = [];
  order(scores).forEach((index, rank) => (reciprocals[index] = 1 / (RRF_OFFSET + rank + 1)));
  return reciprocals;
}

/** Scores every current memory of the scope, so that no baseline loses to an index's approximation. */
export function baselines(db, { question, scope = "default" }, vector) {
  const { rows } = db.query(
    `SELECT id, bm25(words, anyword_to_tsquery('mixed', $2)) AS keyword ${vector ? ", 1 - (embedding <=> $3) AS dense" : ""}
     FROM memory.memories
     WHERE (scope = $1 OR (scope >= $1 || '/' AND scope < $1 || '0')) AND superseded_at IS NULL ORDER BY ordinal`,
    [scope, question, ...(vector ? [vector] : [])],
  );
  const ranked = (scores) => order(scores).map((index) => rows[index].id);
  const keyword = rows.map((row) => row.keyword);
  const rankings = { BM25: ranked(keyword).slice(0, keyword.filter((score) => score > 0).length) };
  if (!vector) return rankings;
  const dense = rows.map((row) => row.dense || 0);
  const fused = (scale) => {
    const [left, right] = [keyword, dense].map(scale);
    return ranked(left.map((score, index) => score + right[index]));
  };
  return { ...rankings, dense: ranked(dense), "rank fusion": fused(reciprocalRanks), "score sum": fused(standardised) };
}
