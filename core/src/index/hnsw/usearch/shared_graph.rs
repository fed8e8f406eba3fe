//! A usearch graph that only grows. Points wait in a queue, so that a bulk load links them on every core.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;

use ::usearch::{Index, IndexOptions, MetricKind, ScalarKind};
use rustc_hash::FxHashSet;

use super::{checksum, image, key};
use crate::index::distance::Metric;
use crate::index::hnsw::graph::{Graph, MAX_LEVEL};
use crate::index::hnsw::space::Space;
use crate::index::hnsw::unlinked::SavedLinks;
use crate::index::search::{GraphOptions, Quantization};
use crate::{Error, Result};

/// The queue is linked when it is this long, or else by the next search.
const QUEUE_POINTS: usize = 1024;
/// Fewer would not repay starting a thread.
const POINTS_PER_THREAD: usize = 32;
/// The links that take the place of one to a point that is not saved.
const HEIRS_PER_LINK: usize = 2;
const MAX_F16: f32 = 65_504.0;

pub struct SharedGraph {
    pub options: GraphOptions,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// Made when the first point is linked.
    index: Option<Index>,
    /// Those in the index and those in the queue.
    keys: FxHashSet<u64>,
    queue: Vec<(u64, Vec<f32>)>,
    /// How many threads the index has working space for.
    threads: usize,
}

#[cold]
fn failure(cause: impl std::fmt::Display) -> Error {
    err!(OUT_OF_MEMORY, "the usearch index failed: {cause}")
}

impl SharedGraph {
    pub fn new(options: GraphOptions) -> SharedGraph {
        SharedGraph { options, state: Mutex::default() }
    }

    /// The graph of those `nodes` that have saved links. If usearch will not take it, it is empty.
    pub fn restore(nodes: &Graph, saved: &SavedLinks) -> SharedGraph {
        let graph = SharedGraph::new(nodes.options);
        let linked = saved.among(nodes);
        let linked: Vec<_> = linked
            .map(|(node, _, point, levels)| image::Node { key: key(node, checksum(point)), point, levels })
            .collect();
        let index = Index::new(&index_options(nodes.options)).ok();
        if let Some(index) = index.and_then(|empty| image::load(empty, &linked, &|point| graph.vector(point))) {
            let keys = linked.iter().map(|node| node.key).collect();
            *graph.state() = State { index: Some(index), keys, ..State::default() };
        }
        graph
    }

    /// The links among the keys that `keep` agrees to. A link to another key gives way to that one's own links, as
    /// far as there is room. That would serve badly if most keys were left out, so then there are none.
    pub fn links_among(&self, keep: &dyn Fn(u64) -> bool) -> SavedLinks {
        let (state, mut saved) = (self.state(), SavedLinks::default());
        let Some(index) = &state.index else { return saved };
        let kept: Vec<u64> = state.keys.iter().copied().filter(|key| keep(*key) && index.contains(*key)).collect();
        if 2 * kept.len() < index.size() {
            return saved;
        }
        saved.0.resize(kept.iter().map(|key| *key as u32 as usize + 1).max().unwrap_or(0), Vec::new());
        for key in kept {
            let links_on = |level| {
                let (direct, lost): (Vec<_>, Vec<_>) = index.neighbors(key, level).partition(|other| keep(*other));
                let room = self.options.links * if level == 0 { 2 } else { 1 };
                let mut links: Vec<u32> = direct.into_iter().map(|other| other as u32).collect();
                for gone in lost {
                    let is_new = |other: &u64| *other != key && keep(*other) && !links.contains(&(*other as u32));
                    let heirs: Vec<_> = index.neighbors(gone, level).filter(is_new).take(HEIRS_PER_LINK).collect();
                    links.extend(heirs.into_iter().map(|other| other as u32));
                }
                links.truncate(room);
                links
            };
            saved.0[key as u32 as usize] =
                (0..=index.level_of_key(key).min(MAX_LEVEL as usize)).map(links_on).collect();
        }
        saved
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn len(&self) -> usize {
        self.state().keys.len()
    }

    /// Adds a point, unless its key is there.
    pub fn add(&self, key: u64, point: &[u32]) -> Result<()> {
        let mut state = self.state();
        if state.keys.insert(key) {
            state.queue.push((key, self.vector(point)));
        }
        if state.queue.len() >= QUEUE_POINTS { state.link_queue(self.options) } else { Ok(()) }
    }

    /// About the `breadth` nearest keys among those that `accept` agrees to.
    pub fn search(&self, target: &[u32], breadth: usize, accept: &dyn Fn(u64) -> bool) -> Result<Vec<u64>> {
        let mut state = self.state();
        state.link_queue(self.options)?;
        let Some(index) = &state.index else { return Ok(Vec::new()) };
        Ok(index.filtered_search(&self.vector(target), breadth, accept).map_err(failure)?.keys)
    }

    /// No element is infinite or NaN once usearch has narrowed it, since its queues need distances that have an order.
    fn vector(&self, point: &[u32]) -> Vec<f32> {
        let limit = if self.options.quantization == Some(Quantization::F16) { MAX_F16 } else { 1e16 };
        let mut vector = Space::new(self.options).vector(point);
        vector
            .iter_mut()
            .for_each(|element| *element = if element.is_nan() { 0.0 } else { element.clamp(-limit, limit) });
        vector
    }
}

impl State {
    /// After a failure the queue stays, to be tried again.
    fn link_queue(&mut self, options: GraphOptions) -> Result<()> {
        if self.queue.is_empty() {
            return Ok(());
        }
        let index = match &mut self.index {
            Some(index) => &*index,
            none => none.insert(Index::new(&index_options(options)).map_err(failure)?),
        };
        if index.capacity() < self.keys.len() || self.threads == 0 {
            self.threads = thread::available_parallelism().map_or(1, usize::from).max(self.threads);
            index.reserve_capacity_and_threads(2 * self.keys.len(), self.threads).map_err(failure)?;
        }
        let (queue, next) = (&self.queue, AtomicUsize::new(0));
        let work = || {
            while let Some((key, vector)) = queue.get(next.fetch_add(1, Relaxed)) {
                if !index.contains(*key) {
                    index.add(*key, vector).map_err(failure)?;
                }
            }
            Ok(())
        };
        thread::scope(|scope| {
            // A thread that cannot start leaves its share to the others.
            let spawn = |_| thread::Builder::new().spawn_scoped(scope, work).ok();
            let helpers: Vec<_> = (1..self.threads.min(queue.len() / POINTS_PER_THREAD)).filter_map(spawn).collect();
            let own = work();
            let outcomes = helpers.into_iter().map(|helper| helper.join().unwrap_or_else(|_| Err(failure("a panic"))));
            outcomes.fold(own, Result::and)
        })?;
        self.queue = Vec::new();
        Ok(())
    }
}

fn index_options(options: GraphOptions) -> IndexOptions {
    IndexOptions {
        dimensions: options.dimensions,
        metric: match options.metric {
            Metric::Cosine => MetricKind::Cos,
            Metric::InnerProduct => MetricKind::IP,
            Metric::L2 | Metric::L1 => MetricKind::L2sq,
        },
        quantization: match options.quantization {
            Some(Quantization::I8) => ScalarKind::I8,
            Some(Quantization::F16) => ScalarKind::F16,
            Some(Quantization::F32) | None => ScalarKind::F32,
        },
        connectivity: options.links,
        expansion_add: options.construction_breadth,
        // A search is as broad as the greater of this and the number of keys that it asks for.
        expansion_search: 1,
        multi: false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Otherwise opening would still work, by building every graph again, and no other test would tell.
    #[test]
    fn usearch_takes_saved_links_and_then_finds_the_same_keys() {
        for quantization in [Quantization::F32, Quantization::F16, Quantization::I8].map(Some) {
            let (metric, mut rng) = (Metric::Cosine, fastrand::Rng::with_seed(1));
            let options = GraphOptions { metric, dimensions: 40, links: 4, construction_breadth: 16, quantization };
            let (mut nodes, original) = (Graph::new(options), SharedGraph::new(options));
            for node in 0..200 {
                let point = nodes.space.point(&[(); 40].map(|()| rng.f32() - 0.5)).ok().unwrap();
                nodes.insert(node * 2, &point, 1, 0, None);
                original.add(key(node * 2, checksum(&point)), &point).unwrap();
            }
            let search = |graph: &SharedGraph| graph.search(nodes.point(6, 1).unwrap(), 200, &|_| true).unwrap();
            let expected = search(&original);
            let restored = SharedGraph::restore(&nodes, &original.links_among(&|_| true));
            assert_eq!((restored.len(), &search(&restored)[..5]), (200, &expected[..5]));
        }
    }
}
