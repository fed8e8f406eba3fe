//! The index behind `USING usearch`: one mutable graph, shared by every snapshot and branch.
//!
//! What a reader can see is kept as HNSW keeps it, in persistent arrays of numbered points, but with no links. The
//! usearch graph only ever grows, and holds each point that any version of the index has had, under its number and a
//! checksum. A search accepts a key only if the reader's own version has that checksum at that number. So a rollback has
//! nothing to undo, and a commit or merge that inserts a row again usually finds it there already.
//!
//! The graph only proposes rows: bounds come from the reader's points, so even equal checksums cannot show a wrong row.
//! Only its links are saved, and only among rows that exist. Once most of it is of no use to a version, that version
//! leaves it for a new one, which is built when first searched.

mod image;
mod shared_graph;

use std::sync::{Arc, Mutex, PoisonError};

use self::shared_graph::SharedGraph;
use super::graph::Graph;
use super::slab::Slab;
use super::unlinked::SavedLinks;
use super::{HnswIndex, Links, MAX_BREADTH, NODES_PER_BREADTH, label};
use crate::Result;
use crate::index::distance::Metric;
use crate::index::search::{Candidate, GraphOptions, Rows, Scope, SearchSpec, Shortlist, VectorIndex};
use crate::storage::{Decoder, Encoder, damaged};
use crate::types::Value;

/// The points that a graph may hold beyond twice a version's own, before that version leaves it for a new one.
const SPARE_POINTS: usize = 1024;

#[derive(Clone)]
pub struct UsearchIndex {
    rows: HnswIndex,
    /// Each node's partition label and checksum, packed close so that the filter seldom misses the cache.
    marks: Slab,
    graph: Arc<SharedGraph>,
    /// Points that the graph is yet to be given.
    backlog: Arc<Mutex<Option<Graph>>>,
}

fn checksum(point: &[u32]) -> u32 {
    crc32fast::hash(bytemuck::cast_slice(point))
}

fn key(node: u32, checksum: u32) -> u64 {
    u64::from(checksum) << 32 | u64::from(node)
}

impl UsearchIndex {
    /// usearch has no taxicab distance, so that is left to HNSW.
    pub fn serves(options: GraphOptions) -> bool {
        options.quantization.is_some() && options.metric != Metric::L1
    }

    pub fn new(spec: &SearchSpec, options: GraphOptions) -> UsearchIndex {
        let (rows, graph) = (HnswIndex::new(spec, options), Arc::new(SharedGraph::new(options)));
        UsearchIndex { rows, marks: Slab::new(2), graph, backlog: Arc::default() }
    }

    pub fn read(spec: &SearchSpec, options: GraphOptions, decoder: &mut Decoder<'_>) -> Result<UsearchIndex> {
        let rows = HnswIndex::read_arrays(spec, options, decoder)?;
        let mut index = UsearchIndex { rows, ..UsearchIndex::new(spec, options) };
        match Links::read(decoder)? {
            Links::Present => index.rows.graph.drop_links(),
            Links::Absent => {
                let nodes = &index.rows.graph;
                let restore = |saved: SavedLinks| Arc::new(SharedGraph::restore(nodes, &saved));
                index.graph = decoder.shared(|decoder| SavedLinks::read(nodes, decoder).map(restore))?;
            }
        }
        if index.graph.options != options {
            return Err(damaged("vector index"));
        }
        for (node, label, point) in index.rows.graph.nodes() {
            index.marks.set(node, &[label, checksum(point)]);
        }
        index.backlog = Arc::new(Mutex::new(Some(index.rows.graph.clone())));
        Ok(index)
    }

    /// The old graph is freed with the last version that uses it.
    fn leave_graph_if_stale(&mut self) {
        if self.graph.len() > 2 * self.rows.partitions.rows() + SPARE_POINTS {
            self.graph = Arc::new(SharedGraph::new(self.graph.options));
            self.backlog = Arc::new(Mutex::new(Some(self.rows.graph.clone())));
        }
    }

    fn clear_backlog(&self) -> Result<()> {
        let backlog = &mut *self.backlog.lock().unwrap_or_else(PoisonError::into_inner);
        for (node, _, point) in backlog.iter().flat_map(Graph::nodes) {
            self.graph.add(key(node, checksum(point)), point)?;
        }
        *backlog = None;
        Ok(())
    }

    /// The partition label of the node that `key` stands for, if this version has it.
    #[inline]
    fn label_of(&self, found: u64) -> Option<u32> {
        let [label, checksum] = *self.marks.get(found as u32)?.first_chunk()?;
        (label != 0 && key(found as u32, checksum) == found).then_some(label)
    }
}

impl VectorIndex for UsearchIndex {
    fn fork(&self) -> Box<dyn VectorIndex> {
        Box::new(self.clone())
    }

    fn insert(&mut self, keys: &[Value], row_key: &[u8]) -> Result<()> {
        self.leave_graph_if_stale();
        let (node, label) = self.rows.add(keys, row_key, Links::Absent)?;
        let Some(point) = self.rows.graph.point(node, label) else { return Ok(()) };
        let checksum = checksum(point);
        self.marks.set(node, &[label, checksum]);
        // An insert that fails must leave the index as it was.
        self.graph.add(key(node, checksum), point).or_else(|error| self.remove(keys, row_key).and(Err(error)))
    }

    fn remove(&mut self, keys: &[Value], row_key: &[u8]) -> Result<()> {
        let node = self.rows.partitions.number_of(&self.rows.partitions.of(keys)?, row_key)? as u32;
        self.rows.remove(keys, row_key)?;
        self.marks.set(node, &[]);
        self.leave_graph_if_stale();
        Ok(())
    }

    fn nearest(&self, scope: &Scope, query: &Value, breadth: usize) -> Result<Shortlist> {
        let (partitions, breadth) = (self.rows.partitions.select(scope)?, breadth.max(1));
        let visible: f64 = partitions.iter().map(|partition| partition.rows as f64).sum();
        // A walk passes through the points that it cannot accept, so it is as much longer as they are more.
        let points = self.graph.len().max(self.rows.partitions.rows()) as f64;
        let walk_is_shorter = visible > breadth as f64 * NODES_PER_BREADTH as f64 * points / visible;
        let Some(target) = self.rows.point(query).ok().filter(|_| walk_is_shorter && breadth <= MAX_BREADTH) else {
            return self.rows.nearest(scope, query, usize::MAX);
        };
        self.clear_backlog()?;
        let mut labels: Vec<u32> = partitions.iter().map(label).collect();
        labels.sort_unstable();
        let is_visible = |key| self.label_of(key).is_some_and(|label| labels.binary_search(&label).is_ok());
        let found = self.graph.search(&target, breadth, &is_visible)?;

        let (graph, space) = (&self.rows.graph, self.rows.graph.space);
        let points =
            found.into_iter().filter_map(|key| Some((key as u32, graph.point(key as u32, self.label_of(key)?)?)));
        // Finding all the points before measuring any lets their cache misses overlap.
        let points: Vec<_> = points.collect();
        let bound = |point| space.floor(space.estimate(&target, point), &target, point);
        let mut candidates: Vec<_> =
            points.into_iter().map(|(node, point)| Candidate { bound: bound(point), id: node.into() }).collect();
        partitions.iter().for_each(|partition| self.rows.offer_outliers(partition, &mut candidates));
        Ok(Shortlist { candidates, complete: false })
    }

    fn row_key(&self, id: u64) -> Result<&[u8]> {
        self.rows.row_key(id)
    }

    fn write(&self, encoder: &mut Encoder) {
        self.rows.write_arrays(encoder);
        encoder.varint(Links::Absent as u64);
        let is_own = |key| self.label_of(key).is_some();
        encoder.shared(&self.graph, |encoder| self.graph.links_among(&is_own).write(encoder));
    }

    fn check(&self, rows: &mut Rows<'_>) -> Result<()> {
        self.rows.check(rows)?;
        let mut nodes = self.rows.graph.nodes();
        let is_marked = nodes.all(|(node, label, point)| self.label_of(key(node, checksum(point))) == Some(label));
        if is_marked { Ok(()) } else { Err(damaged("vector index")) }
    }
}
