//! The nearest-neighbour index behind `USING hnsw`: one graph for each partition, all in the same persistent arrays.
//!
//! A row's number is its node. Numbers are reused, lowest first, so the arrays stay dense. A row whose vector is null,
//! or otherwise has no distance to go by, has a number but no node.

mod graph;
mod slab;
mod space;
mod unlinked;
#[cfg(feature = "usearch")]
mod usearch;

use self::graph::{Graph, MAX_LEVEL};
use self::space::Unplaced;
use self::unlinked::Links;
#[cfg(feature = "usearch")]
pub use self::usearch::UsearchIndex;
use super::search::{Candidate, GraphOptions, Partition, Partitions, Rows, Scope, SearchSpec, Shortlist, VectorIndex};
use crate::Result;
use crate::storage::{Decoder, Encoder, Tree, damaged};
use crate::types::Value;

/// A walk measures about this many nodes for each place in its beam. A partition with no more is measured whole.
const NODES_PER_BREADTH: u64 = 16;
/// Keeping a wider beam in order costs more than measuring every node.
const MAX_BREADTH: usize = 8192;

#[derive(Clone)]
pub struct HnswIndex {
    /// The vector's position among the index's keys.
    column: usize,
    links: usize,
    /// A partition's `entry` is one more than its entry node, or 0 if it has no nodes.
    partitions: Partitions,
    graph: Graph,
    /// The numbers, below the highest ever used, that no row has.
    free: Tree,
    /// Partition id and number of each row that is [`Unplaced::Unknown`]. Every search offers them.
    outliers: Tree,
}

/// How a partition's nodes are marked.
fn label(partition: &Partition) -> u32 {
    (partition.id % u64::from(u32::MAX)) as u32 + 1
}

fn entry_node(partition: &Partition) -> Option<u32> {
    partition.entry.checked_sub(1).map(|node| node as u32)
}

fn outlier_key(partition: &Partition, node: u32) -> Vec<u8> {
    [&partition.id.to_be_bytes()[..], &node.to_be_bytes()].concat()
}

/// The node that a key of `free` or `outliers` ends in.
fn node_of(key: &[u8]) -> u32 {
    key.last_chunk().map_or(0, |bytes| u32::from_be_bytes(*bytes))
}

impl HnswIndex {
    pub fn new(spec: &SearchSpec, options: GraphOptions) -> HnswIndex {
        let (partitions, graph, [free, outliers]) = (Partitions::new(spec), Graph::new(options), Default::default());
        HnswIndex { column: spec.searched_columns[0], links: options.links, partitions, graph, free, outliers }
    }

    pub fn read(spec: &SearchSpec, options: GraphOptions, decoder: &mut Decoder<'_>) -> Result<HnswIndex> {
        let mut index = HnswIndex::read_arrays(spec, options, decoder)?;
        if options.quantization.is_some() && Links::read(decoder)? == Links::Absent {
            index.link_all(decoder)?;
        }
        Ok(index)
    }

    fn write_arrays(&self, encoder: &mut Encoder) {
        self.partitions.write(encoder);
        self.graph.write(encoder);
        encoder.tree(&self.free);
        encoder.tree(&self.outliers);
    }

    fn read_arrays(spec: &SearchSpec, options: GraphOptions, decoder: &mut Decoder<'_>) -> Result<HnswIndex> {
        let (partitions, graph) = (Partitions::read(spec, decoder)?, Graph::read(options, decoder)?);
        let index = HnswIndex {
            partitions,
            graph,
            free: decoder.tree()?,
            outliers: decoder.tree()?,
            ..HnswIndex::new(spec, options)
        };
        if index.free.iter().any(|(key, _)| key.len() != 4 || node_of(key) as usize >= index.numbers_used()) {
            return Err(damaged("vector index"));
        }
        Ok(index)
    }

    fn numbers_used(&self) -> usize {
        self.partitions.rows() + self.free.len()
    }

    fn point(&self, vector: &Value) -> Result<Vec<u32>, Unplaced> {
        self.graph.space.point(vector.as_vector().map_err(|_| Unplaced::Last)?.as_slice())
    }

    /// Each level holds one in `m` of the nodes below. The row key decides, so that a replay builds the same graph.
    fn level(&self, row_key: &[u8]) -> u32 {
        let mut bits = u64::from(crc32fast::hash(row_key)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        bits = (bits ^ (bits >> 32)).wrapping_mul(0xbf58_476d_1ce4_e5b9).max(1);
        (u64::MAX / bits).ilog(self.links as u64).min(MAX_LEVEL)
    }

    /// Adds a row, and gives its number and its partition's label.
    fn add(&mut self, keys: &[Value], row_key: &[u8], links: Links) -> Result<(u32, u32)> {
        let mut partition = self.partitions.of(keys)?;
        let node = self.free.iter().next().map_or(self.numbers_used() as u32, |(key, _)| node_of(key));
        self.free.remove(&node.to_be_bytes());
        match self.point(&keys[self.column]) {
            Ok(point) => {
                let entry = entry_node(&partition).filter(|_| links == Links::Present);
                let entry = self.graph.insert(node, &point, label(&partition), self.level(row_key), entry);
                partition.entry = u64::from(entry) + 1;
            }
            Err(Unplaced::Unknown) => drop(self.outliers.insert(&outlier_key(&partition, node), &[])),
            Err(Unplaced::Last) => {}
        }
        self.partitions.add(&mut partition, row_key, node.into());
        Ok((node, label(&partition)))
    }

    fn offer_outliers(&self, partition: &Partition, out: &mut Vec<Candidate>) {
        let prefix = partition.id.to_be_bytes();
        let outliers = self.outliers.iter_from(&prefix).take_while(|(key, _)| key.starts_with(&prefix));
        out.extend(outliers.map(|(key, _)| Candidate { bound: f64::NEG_INFINITY, id: node_of(key).into() }));
    }

    /// Adds the candidates of one partition. Unless they are all of its rows, gives the bound of the farthest.
    fn shortlist(
        &self,
        partition: &Partition,
        target: &[u32],
        breadth: usize,
        out: &mut Vec<Candidate>,
    ) -> Result<Option<f64>> {
        let (space, label) = (self.graph.space, label(partition));
        let is_large = breadth <= MAX_BREADTH && partition.rows > breadth as u64 * NODES_PER_BREADTH;
        let Some(entry) = entry_node(partition).filter(|_| is_large) else {
            for id in self.partitions.numbers(partition) {
                let id = id?;
                let bound = match self.graph.point(id as u32, label) {
                    Some(point) => space.floor(space.estimate(target, point), target, point),
                    None if self.outliers.get(&outlier_key(partition, id as u32)).is_some() => f64::NEG_INFINITY,
                    None => f64::INFINITY,
                };
                out.push(Candidate { bound, id });
            }
            return Ok(None);
        };
        self.offer_outliers(partition, out);
        let mut farthest = f64::NEG_INFINITY;
        for near in self.graph.search(target, label, entry, breadth) {
            if let Some(point) = self.graph.point(near.node, label) {
                let bound = space.floor(near.distance, target, point);
                farthest = farthest.max(bound);
                out.push(Candidate { bound, id: near.node.into() });
            }
        }
        Ok(Some(farthest))
    }
}

impl VectorIndex for HnswIndex {
    fn fork(&self) -> Box<dyn VectorIndex> {
        Box::new(self.clone())
    }

    fn insert(&mut self, keys: &[Value], row_key: &[u8]) -> Result<()> {
        self.add(keys, row_key, Links::Present).map(drop)
    }

    fn remove(&mut self, keys: &[Value], row_key: &[u8]) -> Result<()> {
        let mut partition = self.partitions.of(keys)?;
        let (node, label) = (self.partitions.remove(&mut partition, row_key)? as u32, label(&partition));
        self.free.insert(&node.to_be_bytes(), &[]);
        if self.graph.point(node, label).is_none() {
            self.outliers.remove(&outlier_key(&partition, node));
            return Ok(());
        }
        let heir = self.graph.remove(node, label);
        if entry_node(&partition) == Some(node) {
            let is_node = |number: &u64| self.graph.point(*number as u32, label).is_some();
            let entry = heir.map(u64::from).or_else(|| self.partitions.numbers(&partition).flatten().find(is_node));
            partition.entry = entry.map_or(0, |node| node + 1);
            self.partitions.save(&partition);
        }
        Ok(())
    }

    fn nearest(&self, scope: &Scope, query: &Value, breadth: usize) -> Result<Shortlist> {
        let (target, mut candidates, mut horizon) = (self.point(query), Vec::new(), None::<f64>);
        for partition in self.partitions.select(scope)? {
            let Ok(target) = &target else {
                for id in self.partitions.numbers(&partition) {
                    candidates.push(Candidate { bound: f64::NEG_INFINITY, id: id? });
                }
                continue;
            };
            let farthest = self.shortlist(&partition, target, breadth.max(1), &mut candidates)?;
            horizon = horizon.into_iter().chain(farthest).reduce(f64::min);
        }
        // Past the end of one partition's beam, rows of another would jump ahead of rows that it has not offered yet.
        candidates.retain(|candidate| horizon.is_none_or(|horizon| candidate.bound <= horizon));
        Ok(Shortlist { candidates, complete: horizon.is_none() })
    }

    fn row_key(&self, id: u64) -> Result<&[u8]> {
        self.partitions.row_key(id)
    }

    fn write(&self, encoder: &mut Encoder) {
        self.write_arrays(encoder);
        if self.graph.options.quantization.is_some() {
            encoder.varint(Links::Present as u64);
        }
    }

    fn check(&self, rows: &mut Rows<'_>) -> Result<()> {
        let (mut sound, mut total, mut nodes, mut outliers) = (true, 0, 0, 0);
        for row in rows {
            let (keys, row_key) = row?;
            let partition = self.partitions.of(&keys)?;
            let node = self.partitions.number_of(&partition, &row_key)? as u32;
            let (point, stored) = (self.point(&keys[self.column]), |node| self.graph.point(node, label(&partition)));
            sound &= self.row_key(node.into())? == row_key && self.free.get(&node.to_be_bytes()).is_none();
            sound &= point.as_deref().ok() == stored(node);
            sound &= point.is_err() || entry_node(&partition).and_then(stored).is_some();
            total += 1;
            nodes += usize::from(point.is_ok());
            outliers += usize::from(point == Err(Unplaced::Unknown));
        }
        sound &= nodes == self.graph.count() && outliers == self.outliers.len();
        if sound { self.partitions.check(total) } else { Err(damaged("vector index")) }
    }
}
