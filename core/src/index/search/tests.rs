//! Both indexes against brute force, with forks held across changes.

use std::collections::BTreeMap;

use fastrand::Rng;

use super::*;
use crate::index::distance::Metric;
use crate::index::inverted::{Filter, RankRequest, Strategy};
use crate::types::textsearch::Config;
use crate::types::textsearch::bm25::{Scorer, Statistics, keywords};
use crate::types::{Jsonb, Modifier, TestEnvironment, TsQuery, Type, Vector};

type Generator = fn(&mut Rng) -> Value;

/// An index on `(scope, value)` beside the rows that it should hold.
#[derive(Clone)]
struct Model {
    spec: SearchSpec,
    index: SearchIndex,
    rows: BTreeMap<u32, Vec<Value>>,
}

impl Model {
    fn new(method: &str, ty: Type, modifier: Modifier, class: Option<&str>) -> Model {
        let spec = SearchSpec::new(method, &[(Type::Int4, Modifier::None, None), (ty, modifier, class)], &[]).unwrap();
        Model { index: SearchIndex::new(&spec), spec, rows: BTreeMap::new() }
    }

    fn inverted(ty: Type) -> Model {
        Model::new("gin", ty, Modifier::None, None)
    }

    fn graph(method: &str, dimensions: usize, class: &str) -> Model {
        Model::new(method, Type::Vector, Modifier::Length(dimensions as u32), Some(class))
    }

    fn remove(&mut self, id: u32) {
        if let Some(keys) = self.rows.remove(&id) {
            self.index.remove(&keys, &id.to_be_bytes()).unwrap();
        }
    }

    fn put(&mut self, id: u32, scope: i64, value: Value) {
        self.remove(id);
        let keys = vec![Value::Int(scope), value];
        self.index.insert(&keys, &id.to_be_bytes()).unwrap();
        self.rows.insert(id, keys);
    }

    fn feed(&self) -> impl Iterator<Item = Result<(Vec<Value>, Vec<u8>)>> {
        self.rows.iter().map(|(id, keys)| Ok((keys.clone(), id.to_be_bytes().to_vec())))
    }

    fn check(&self) {
        self.index.check(&mut self.feed()).unwrap();
    }

    fn id(&self, number: u64) -> u32 {
        u32::from_be_bytes(self.index.row_key(number).unwrap().try_into().unwrap())
    }

    /// The values that are not null, in scopes below `scopes`.
    fn values(&self, scopes: i64) -> impl Iterator<Item = (u32, &Value)> {
        let visible = self.rows.iter().filter(move |(_, keys)| keys[0] < Value::Int(scopes) && !keys[1].is_null());
        visible.map(|(id, keys)| (*id, &keys[1]))
    }

    fn saved(&self) -> Vec<u8> {
        let mut encoder = Encoder::default();
        self.index.write(&mut encoder);
        encoder.out
    }

    fn reopened(&self) -> Model {
        Model { index: SearchIndex::read(&self.spec, &mut Decoder::new(&self.saved())).unwrap(), ..self.clone() }
    }

    fn found(&self, scopes: i64, strategy: Strategy, operand: &Value) -> Vec<u32> {
        let SearchIndex::Inverted(index) = &self.index else { unreachable!() };
        let filter = Filter::new(0, strategy, operand).unwrap();
        let rows = index.find(&below(scopes), &filter, &TestEnvironment::default()).unwrap();
        let mut ids: Vec<u32> = rows.into_iter().map(|row| self.id(row)).collect();
        ids.sort_unstable();
        ids
    }

    fn nearest(&self, scopes: i64, query: &Value, breadth: usize) -> Vec<Candidate> {
        let SearchIndex::Vector(index) = &self.index else { unreachable!() };
        let mut candidates = index.nearest(&below(scopes), query, breadth).unwrap().candidates;
        candidates.sort_by(|a, b| a.bound.total_cmp(&b.bound));
        candidates
    }
}

fn below(scopes: i64) -> Vec<Vec<Interval>> {
    vec![vec![(Vec::new(), number_key(scopes as u64))]]
}

/// States of a model under random changes, each of which later changes must have left alone.
fn history(mut model: Model, rng: &mut Rng, steps: u32, value: Generator) -> Vec<Model> {
    let mut states = Vec::new();
    for step in 1..=steps {
        let id = rng.u32(..steps / 2);
        match rng.u8(..20) {
            0 => model.put(id, 0, Value::Null),
            1..5 => model.remove(id),
            _ => model.put(id, rng.i64(..).rem_euclid(5) / 2, value(rng)),
        }
        if step % (steps / 4) == 0 {
            states.push(model.clone());
        }
    }
    states.push(model.reopened());
    states.push(Model { index: SearchIndex::build(&model.spec, &mut model.feed()).unwrap(), ..model.clone() });
    model.rows.clone().into_keys().for_each(|id| model.remove(id));
    states.push(model);
    states.iter().for_each(Model::check);
    states
}

fn word(rng: &mut Rng) -> String {
    let rarity = rng.u32(1..40);
    format!("w{}", rng.u32(..rarity))
}

fn document(rng: &mut Rng) -> Value {
    let words: Vec<String> = (0..rng.usize(..14)).map(|_| word(rng)).collect();
    Value::TsVector(Config::Simple.document(&words.join(" ")).unwrap())
}

fn query_text(rng: &mut Rng, depth: u32) -> String {
    match rng.u8(..if depth == 0 { 5 } else { 14 }) {
        0..4 => word(rng),
        4 => word(rng) + ":*",
        5 => format!("!{}", query_text(rng, depth - 1)),
        kind => {
            let operator = ["|", "|", "|", "|", "|", "&", "&", "<->"][usize::from(kind - 6)];
            format!("({} {operator} {})", query_text(rng, depth - 1), query_text(rng, depth - 1))
        }
    }
}

#[test]
fn text_search_finds_every_match_and_ranks_as_a_full_scan_does() {
    let (mut rng, env) = (Rng::with_seed(1), TestEnvironment::default());
    for model in history(Model::inverted(Type::TsVector), &mut rng, 2400, document) {
        let SearchIndex::Inverted(index) = &model.index else { unreachable!() };
        for round in 0..40 {
            let many_words = || (0..60).map(|number| format!("w{number}")).collect::<Vec<_>>().join("|");
            let text = if round == 0 { many_words() } else { query_text(&mut rng, 2) };
            let (query, scopes, wanted) = (TsQuery::parse(&text).unwrap(), rng.i64(1..4), rng.usize(1..12));
            let keywords = keywords(&query);
            let documents: Vec<_> =
                model.values(scopes).map(|(id, value)| (id, value.as_tsvector().unwrap())).collect();
            let mut statistics = Statistics::empty(keywords.len());
            documents.iter().for_each(|(_, document)| statistics.add_document(document, &keywords));
            assert_eq!(index.statistics(&below(scopes), 0, &query, &env).unwrap(), statistics, "{text}");

            let request = RankRequest { column: 0, query: &query, statistics: &statistics, wanted, with_ties: true };
            let best = index.best(&below(scopes), &request, &env).unwrap();
            let scores: BTreeMap<u32, f64> = best.candidates.iter().map(|one| (model.id(one.id), -one.bound)).collect();
            let bar = if best.complete { -1.0 } else { scores.values().copied().fold(f64::MAX, f64::min) };
            assert!(best.complete || scores.len() >= wanted);
            assert!(scores.values().filter(|score| **score > bar).count() < wanted, "{text}");

            let found = model.found(scopes, Strategy::Matches, &Value::TsQuery(query.clone()));
            let scorer = Scorer::new(&keywords, &statistics);
            for (id, document) in documents {
                let (matches, score) = (query.matches(document), scorer.score(document, &keywords));
                let is_exact = !text.contains(['!', '<']);
                assert!(found.binary_search(&id).is_ok() == matches || (!matches && !is_exact), "{text}");
                assert_eq!(
                    scores.get(&id).copied().or((!matches || score < bar).then_some(score)),
                    Some(score),
                    "{text}"
                );
            }
        }
    }
}

fn json_text(rng: &mut Rng, depth: u32) -> String {
    let key = |rng: &mut Rng| ["\"a\"", "\"b\"", "\"\"", "\"1\""][rng.usize(..4)];
    let items =
        |rng: &mut Rng, item: &dyn Fn(&mut Rng) -> String| (0..rng.u8(..3)).map(|_| item(rng)).collect::<Vec<_>>();
    match rng.u8(..if depth == 0 { 3 } else { 9 }) {
        0 => key(rng).into(),
        1 => ["1", "1.0", "0", "null", "true"][rng.usize(..5)].into(),
        2 => format!("\"{}{}\"", "x".repeat(80), rng.u8(..2)),
        3..5 => format!("[{}]", items(rng, &|rng| json_text(rng, depth - 1)).join(",")),
        _ => format!("{{{}}}", items(rng, &|rng| format!("{}:{}", key(rng), json_text(rng, depth - 1))).join(",")),
    }
}

fn json(rng: &mut Rng) -> Value {
    Value::Jsonb(Jsonb::parse(&json_text(rng, 2)).unwrap())
}

#[test]
fn json_filters_admit_every_match() {
    let mut rng = Rng::with_seed(2);
    for model in history(Model::inverted(Type::Jsonb), &mut rng, 800, json) {
        for _ in 0..40 {
            let (operand, key) = (json(&mut rng), ["a", "", "1", "z"][rng.usize(..4)]);
            let (containing, keyed) =
                (model.found(2, Strategy::Contains, &operand), model.found(2, Strategy::HasKey, &Value::text(key)));
            for (id, value) in model.values(2) {
                let root = value.as_jsonb().unwrap().root();
                assert!(containing.contains(&id) || !root.contains(operand.as_jsonb().unwrap().root()));
                assert_eq!(keyed.contains(&id), root.has_key(key));
            }
        }
    }
}

fn with_each_vector_method<T: Copy>(cases: &[T]) -> impl Iterator<Item = (&'static str, T)> {
    let methods = if cfg!(feature = "usearch") { &["hnsw", "usearch"][..] } else { &["hnsw"] };
    methods.iter().flat_map(move |method| cases.iter().map(move |case| (*method, *case)))
}

fn clustered(rng: &mut Rng, dimensions: usize) -> Value {
    let mut centre = Rng::with_seed(rng.u64(..12));
    let elements: Vec<f32> = (0..dimensions).map(|_| centre.f32() - 0.5 + (rng.f32() - 0.5) * 0.8).collect();
    Value::Vector(Vector::new(&elements).unwrap())
}

fn distance(metric: Metric, a: &Value, b: &Value) -> f64 {
    metric.distance(a.as_vector().unwrap().as_slice(), b.as_vector().unwrap().as_slice())
}

fn recall(model: &Model, metric: Metric, rng: &mut Rng, dimensions: usize) -> f64 {
    let hits = (0..30).map(|_| {
        let query = clustered(rng, dimensions);
        let mut truth: Vec<_> = model.values(1).map(|(id, value)| (distance(metric, value, &query), id)).collect();
        truth.sort_by(|a, b| a.0.total_cmp(&b.0));
        let found: Vec<u32> = model.nearest(1, &query, 20).iter().map(|candidate| model.id(candidate.id)).collect();
        assert!(found.len() <= 20 && found.iter().all(|id| model.rows[id][0] == Value::Int(0)));
        truth[..10].iter().filter(|(_, id)| found.contains(id)).count()
    });
    hits.sum::<usize>() as f64 / 300.0
}

#[test]
fn recall_holds_after_half_the_rows_are_replaced_and_in_the_fork_from_before() {
    let spaces = [(Metric::Cosine, "vector_cosine_ops", 40), (Metric::L2, "vector_l2_ops", 6)];
    for (method, (metric, class, dimensions)) in with_each_vector_method(&spaces) {
        let (mut rng, mut model) = (Rng::with_seed(3), Model::graph(method, dimensions, class));
        (0..700).for_each(|id| model.put(id, i64::from(id % 7 == 0), clustered(&mut rng, dimensions)));
        let before = model.clone();
        (0..350).for_each(|id| model.remove(id * 2));
        (700..1050).for_each(|id| model.put(id, i64::from(id % 7 == 0), clustered(&mut rng, dimensions)));
        for model in [before, model.reopened()] {
            model.check();
            assert!(recall(&model, metric, &mut rng, dimensions) >= 0.95, "{method} {class}");
        }
    }
}

#[test]
fn a_full_shortlist_has_every_row_with_a_bound_under_its_distance() {
    let awkward = |rng: &mut Rng| {
        let scale = [0.0, 1e-30, 1e-6, 1.0, 1.0, 1.0, 1e6, 1e30][rng.usize(..8)];
        let spread = [0.0, 1e-4, 1.0][rng.usize(..3)];
        let elements: Vec<f32> = (0..35).map(|axis| scale * (axis as f32 - 9.0 + spread * 30.0 * rng.f32())).collect();
        Value::Vector(Vector::new(&elements).unwrap())
    };
    let classes = [(Metric::L2, "l2"), (Metric::Cosine, "cosine"), (Metric::InnerProduct, "ip"), (Metric::L1, "l1")];
    for (method, (metric, name)) in with_each_vector_method(&classes) {
        let mut rng = Rng::with_seed(4);
        for model in history(Model::graph(method, 35, &format!("vector_{name}_ops")), &mut rng, 160, awkward) {
            for query in (0..10).map(|_| awkward(&mut rng)) {
                let candidates = model.nearest(3, &query, usize::MAX);
                assert_eq!(candidates.len(), model.rows.len());
                for Candidate { bound, id } in candidates {
                    let value = &model.rows[&model.id(id)][1];
                    let distance = if value.is_null() { f64::NAN } else { distance(metric, value, &query) };
                    assert!(distance.is_nan() || bound <= distance, "{name}: {bound} > {distance}");
                }
            }
        }
    }
}

#[test]
fn removed_rows_leave_nothing_in_a_snapshot_and_forks_share_what_is_saved() {
    let (mut rng, mut text, mut vectors) =
        (Rng::with_seed(5), Model::inverted(Type::TsVector), Model::graph("hnsw", 3, "vector_l2_ops"));
    for id in 0..400 {
        text.put(id, 0, document(&mut rng));
        vectors.put(id, 0, clustered(&mut rng, 3));
    }
    text.put(400, 0, Value::TsVector(Config::Simple.document("secret").unwrap()));
    vectors.put(400, 0, Value::Vector(Vector::new(&[0.123, 0.456, 0.789]).unwrap()));
    for (mut model, trace) in [(text, b"secret".to_vec()), (vectors, 0.456f32.to_le_bytes().to_vec())] {
        let holds_trace = |model: &Model| model.saved().windows(trace.len()).any(|bytes| bytes == trace);
        let fork = model.clone();
        model.remove(400);
        assert!(holds_trace(&fork) && !holds_trace(&model));

        let mut both = Encoder::default();
        [&fork, &fork.clone()].into_iter().for_each(|model| model.index.write(&mut both));
        assert!(both.out.len() < fork.saved().len() + 40);
    }
}

#[test]
fn a_damaged_snapshot_never_panics() {
    let mut rng = Rng::with_seed(6);
    let cases: [(Model, Generator); 2] = [
        (Model::inverted(Type::TsVector), document),
        (Model::graph("hnsw", 2, "vector_l2_ops"), |rng| clustered(rng, 2)),
    ];
    for (mut model, value) in cases {
        (0..70).for_each(|id| model.put(id, 0, value(&mut rng)));
        let (saved, query, mut opened) = (model.saved(), TsQuery::parse("w0 | w1:*").unwrap(), 0);
        for _ in 0..400 {
            let mut bytes = saved.clone();
            bytes[rng.usize(..saved.len())] = rng.u8(..);
            let Ok(mut index) = SearchIndex::read(&model.spec, &mut Decoder::new(&bytes)) else { continue };
            opened += 1;
            let statistics = Statistics::empty(2);
            let request = RankRequest { column: 0, query: &query, statistics: &statistics, wanted: 3, with_ties: true };
            let _ = match &index {
                SearchIndex::Inverted(index) => index.best(&[], &request, &TestEnvironment::default()),
                SearchIndex::Vector(index) => index.nearest(&[], &model.rows[&0][1], 2),
            };
            let _ = index.remove(&model.rows[&1], &1u32.to_be_bytes());
            let _ = index.insert(&model.rows[&1], &1u32.to_be_bytes());
        }
        assert!(opened > 0);
    }
}

#[test]
fn far_apart_clusters_stay_joined_when_filled_in_turn_and_then_thinned() {
    let keys = [(Type::Int4, Modifier::None, None), (Type::Vector, Modifier::Length(32), Some("vector_l2_ops"))];
    let spec = SearchSpec::new("hnsw", &keys, &[("m", "6"), ("ef_construction", "24")]).unwrap();
    let (mut rng, mut model) =
        (Rng::with_seed(7), Model { index: SearchIndex::new(&spec), spec, rows: BTreeMap::new() });
    let mut member = |cluster: u32| {
        let mut centre = Rng::with_seed(cluster.into());
        Value::Vector(Vector::new(&[(); 32].map(|()| centre.f32() + rng.f32() / 10.0)).unwrap())
    };
    (0..2400).for_each(|id| model.put(id, 0, member(id / 40)));
    for kept in [1, 4] {
        (0..2400).filter(|id| id % kept != 0).for_each(|id| model.remove(id));
        let is_reached = |cluster: &u32| model.id(model.nearest(1, &member(*cluster), 30)[0].id) / 40 == *cluster;
        let reached = (0..60).filter(is_reached).count();
        assert!(reached >= 54, "{reached} of 60 clusters, with one row in {kept}");
    }
}
