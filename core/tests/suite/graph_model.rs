//! `GRAPH_TABLE` on random graphs, against a plain enumeration of walks and against the equivalent SQL.

use std::collections::BTreeMap;
use std::sync::Arc;

use coppice_core::{Database, SeededHost};

const VERTICES: usize = 6;
const EDGES: usize = 7;

struct Graph {
    db: Database,
    edges: Vec<(usize, usize)>,
}

/// A walk's vertices and edges.
type Walk = (Vec<usize>, Vec<usize>);

impl Graph {
    /// Loops, parallel edges and cycles are all likely. Every other graph has its edges indexed.
    fn random(seed: u64) -> Graph {
        let mut random = fastrand::Rng::with_seed(seed);
        let edges: Vec<_> = (0..EDGES).map(|_| (random.usize(..VERTICES), random.usize(..VERTICES))).collect();
        let rows: Vec<_> = edges.iter().enumerate().map(|(id, (src, dst))| format!("({id}, {src}, {dst})")).collect();
        let mut db = Database::open(Arc::new(SeededHost::new(seed)));
        db.exec(&format!(
            "CREATE TABLE v (id int PRIMARY KEY); CREATE TABLE e (id int PRIMARY KEY, src int, dst int);
             INSERT INTO v SELECT generate_series(0, {VERTICES} - 1); INSERT INTO e VALUES {};
             CREATE PROPERTY GRAPH g VERTEX TABLES (v)
               EDGE TABLES (e SOURCE KEY (src) REFERENCES v (id) DESTINATION KEY (dst) REFERENCES v (id))",
            rows.join(", ")
        ))
        .unwrap();
        if seed.is_multiple_of(2) {
            db.exec("CREATE INDEX ON e (src); CREATE INDEX ON e (dst)").unwrap();
        }
        Graph { db, edges }
    }

    fn rows(&mut self, sql: &str) -> Vec<Vec<usize>> {
        let rows = self.db.query(sql, &[]).unwrap_or_else(|error| panic!("{sql}: {error}")).rows;
        let mut rows: Vec<Vec<_>> =
            rows.iter().map(|row| row.iter().map(|it| it.as_int().unwrap() as usize).collect()).collect();
        rows.sort();
        rows
    }

    /// Every walk of up to `longest` edges that keeps to `mode`.
    fn walks(&self, mode: &str, arrow: &str, longest: usize) -> Vec<Walk> {
        let mut walks: Vec<Walk> = (0..VERTICES).map(|vertex| (vec![vertex], Vec::new())).collect();
        let mut next = 0;
        while let Some((vertices, edges)) = walks.get(next).cloned() {
            next += 1;
            let here = vertices[edges.len()];
            for (id, &(src, dst)) in self.edges.iter().enumerate().filter(|_| edges.len() < longest) {
                let forward = (src == here && arrow != "<-").then_some(dst);
                let Some(there) = forward.or((dst == here && arrow != "->").then_some(src)) else { continue };
                let allowed = match mode {
                    "TRAIL" => !edges.contains(&id),
                    "ACYCLIC" => !vertices.contains(&there),
                    "SIMPLE" => !vertices[1..].contains(&there) && !vertices[1..].contains(&vertices[0]),
                    _ => true,
                };
                if allowed {
                    walks.push(([&vertices[..], &[there]].concat(), [&edges[..], &[id]].concat()));
                }
            }
        }
        walks
    }
}

#[test]
fn quantified_patterns_match_the_walks_of_a_model() {
    for seed in 0..150 {
        let mut graph = Graph::random(seed);
        let mut random = fastrand::Rng::with_seed(seed);
        for mode in ["WALK", "TRAIL", "ACYCLIC", "SIMPLE"] {
            let arrow = ["->", "<-", "-"][random.usize(..3)];
            let selector = ["", "ANY SHORTEST", "ALL SHORTEST"][random.usize(..3)];
            let (min, lead) = (random.usize(..3), random.usize(..3) / 2);
            let max = (mode == "WALK" || random.bool()).then(|| min + random.usize(1..3));
            let (end, pinned) = (random.usize(..2), random.usize(..VERTICES));

            let walks = graph.walks(mode, arrow, max.map_or(EDGES, |max| max + lead));
            let long_enough = walks.iter().filter(|(_, edges)| edges.len() >= min + lead);
            let mut expected: Vec<_> =
                long_enough.map(|(path, edges)| vec![path[0], path[edges.len()], edges.len()]).collect();
            expected.retain(|row| row[end] == pinned);
            expected.sort();
            let mut shortest = BTreeMap::new();
            expected.retain(|row| *shortest.entry((row[0], row[1])).or_insert(row[2]) == row[2] || selector.is_empty());
            if selector == "ANY SHORTEST" {
                expected.dedup();
            }

            let (lead, max) = (format!("{arrow} () ").repeat(lead), max.map(|max| max.to_string()).unwrap_or_default());
            let sql = format!(
                "SELECT * FROM GRAPH_TABLE (g MATCH p = {selector} {mode} (a) {lead}{arrow}{{{min},{max}}} (b)
                 WHERE {}.id = {pinned} COLUMNS (a.id AS a, b.id AS b, path_length(p)))",
                ["a", "b"][end]
            );
            assert_eq!(graph.rows(&sql), expected, "seed {seed}: {sql}");
        }
    }
}

#[test]
fn a_search_starts_from_the_known_end_and_stops_at_the_other() {
    let mut graph = Graph::random(0);
    // A chain from 10 to 30, with an edge at 20 that fails when it is looked at.
    let chain =
        "INSERT INTO v SELECT generate_series(10, 30); INSERT INTO e SELECT n, n, n + 1 FROM generate_series(10, 29) n";
    graph.db.exec(chain).unwrap();
    let edge = "-[x WHERE random() / (x.id - 20) IS NOT NULL]->";
    let shortest = format!("ANY SHORTEST (a WHERE a.id = 10){edge}+(b WHERE b.id = 13) COLUMNS (count(x))");
    assert_eq!(graph.rows(&format!("SELECT * FROM GRAPH_TABLE (g MATCH {shortest})")), [[3]]);
    let backward =
        format!("SELECT a FROM GRAPH_TABLE (g MATCH (a){edge}{{2}}(b) COLUMNS (a.id AS a, b.id AS b)) WHERE b = 30");
    assert_eq!(graph.rows(&backward), [[28]]);
}

#[test]
fn patterns_match_the_equivalent_joins_and_recursive_queries() {
    let pairs = [
        (
            "(a)-[x]->(b)<-[y]-(c) WHERE x <> y COLUMNS (a.id, b.id, c.id)",
            "SELECT x.src, x.dst, y.src FROM e x JOIN e y ON x.dst = y.dst AND x.id <> y.id",
        ),
        (
            "(a)->(b), (b)-[y]-(a) COLUMNS (a.id, y.id)",
            "SELECT x.src, y.id FROM e x JOIN e y ON (y.src, y.dst) IN ((x.src, x.dst), (x.dst, x.src))",
        ),
        (
            "(a)-[x WHERE x.id > a.id]->{1,3}(b) COLUMNS (a.id, b.id, sum(x.id))",
            "WITH RECURSIVE r (a, b, total, hops) AS (SELECT id, id, 0, 0 FROM v UNION ALL
               SELECT a, dst, total + id, hops + 1 FROM r JOIN e ON src = b WHERE hops < 3 AND id > a)
             SELECT a, b, total FROM r WHERE hops > 0",
        ),
        (
            "ANY SHORTEST (a)-[x]->+(b) COLUMNS (a.id, b.id, count(x))",
            "WITH RECURSIVE r (a, b, hops) AS (SELECT src, dst, 1 FROM e UNION
               SELECT a, dst, hops + 1 FROM r JOIN e ON src = b WHERE hops < 8)
             SELECT a, b, min(hops) FROM r GROUP BY a, b",
        ),
    ];
    for seed in 0..30 {
        let mut graph = Graph::random(seed);
        for (pattern, sql) in pairs {
            let matched = graph.rows(&format!("SELECT * FROM GRAPH_TABLE (g MATCH {pattern})"));
            assert_eq!(matched, graph.rows(sql), "seed {seed}: {pattern}");
        }
    }
}
