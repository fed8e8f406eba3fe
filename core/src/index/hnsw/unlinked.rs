//! HNSW in the place of usearch.
//!
//! `USING usearch` is saved as this index is, followed by a number that says whether the nodes have links. A build with
//! usearch saves none there, and then [`SavedLinks`] once for all the versions of an index. A build without it links
//! the nodes as it reads. The first version takes the saved links if it has one partition, since usearch's cross
//! partitions. The others, one for each branch and fork, differ little, so each starts from the graph of the one before.

use std::sync::{Arc, Mutex, PoisonError};

use super::graph::{Graph, MAX_LEVEL};
use super::{HnswIndex, label};
use crate::Result;
use crate::storage::{Decoder, damaged};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Links {
    Present = 0,
    Absent = 1,
}

impl Links {
    pub fn read(decoder: &mut Decoder<'_>) -> Result<Links> {
        match decoder.varint()? {
            0 => Ok(Links::Present),
            1 => Ok(Links::Absent),
            _ => Err(damaged("vector index")),
        }
    }
}

/// The links of a usearch graph among the nodes of the first version that is saved: by node, then by level.
/// A node with no levels is not in it. It is saved as nested lists, each a count and then its items.
#[derive(Default)]
pub struct SavedLinks(pub Vec<Vec<Vec<u32>>>);

impl SavedLinks {
    #[cfg(feature = "usearch")]
    pub fn write(&self, encoder: &mut crate::storage::Encoder) {
        encoder.varint(self.0.len() as u64);
        for levels in &self.0 {
            encoder.varint(levels.len() as u64);
            for links in levels {
                encoder.varint(links.len() as u64);
                links.iter().for_each(|link| encoder.varint((*link).into()));
            }
        }
    }

    /// usearch follows links unchecked, so each must lead to another node of `graph` that reaches its level.
    pub fn read(graph: &Graph, decoder: &mut Decoder<'_>) -> Result<SavedLinks> {
        let mut nodes = Vec::new();
        for _ in 0..decoder.count()? {
            let mut levels = Vec::new();
            for _ in 0..decoder.count()? {
                levels.push((0..decoder.count()?).map(|_| Ok(decoder.varint()? as u32)).collect::<Result<Vec<_>>>()?);
            }
            nodes.push(levels);
        }
        let saved = SavedLinks(nodes);
        let is_sound = |node: u32, level: usize, links: &[u32]| {
            level <= MAX_LEVEL as usize
                && links.len() <= graph.max_links(level as u32)
                && links.iter().all(|link| *link != node && saved.levels(*link).len() > level)
        };
        let sound = saved.among(graph).filter(|(node, _, _, levels)| {
            levels.iter().enumerate().all(|(level, links)| is_sound(*node, level, links))
        });
        if sound.count() != saved.0.iter().filter(|levels| !levels.is_empty()).count() {
            return Err(damaged("vector index"));
        }
        Ok(saved)
    }

    fn levels(&self, node: u32) -> &[Vec<u32>] {
        self.0.get(node as usize).map_or(&[], Vec::as_slice)
    }

    /// Each node of `graph` that is in it, with its partition, its point and its links.
    pub fn among<'a>(&'a self, graph: &'a Graph) -> impl Iterator<Item = (u32, u32, &'a [u32], &'a [Vec<u32>])> {
        let nodes = graph.nodes().map(|(node, partition, point)| (node, partition, point, self.levels(node)));
        nodes.filter(|(.., levels)| !levels.is_empty())
    }
}

impl HnswIndex {
    fn read_saved_graph(&self, decoder: &mut Decoder<'_>) -> Result<Graph> {
        let (saved, mut linked) = (SavedLinks::read(&self.graph, decoder)?, Graph::new(self.graph.options));
        if self.partitions.select(&[])?.len() == 1 {
            for (node, partition, point, levels) in saved.among(&self.graph) {
                linked.insert(node, point, partition, levels.len() as u32 - 1, None);
                (0..).zip(levels).for_each(|(level, links)| linked.set_links(node, level, links));
            }
        }
        Ok(linked)
    }

    /// Reads the saved links, and links the nodes that were read before them.
    pub(super) fn link_all(&mut self, decoder: &mut Decoder<'_>) -> Result<()> {
        let previous = decoder.shared(|decoder| Ok(Arc::new(Mutex::new(self.read_saved_graph(decoder)?))))?;
        let linked = &mut *previous.lock().unwrap_or_else(PoisonError::into_inner);
        if linked.options != self.graph.options {
            return Err(damaged("vector index"));
        }
        for (node, partition, point) in linked.clone().nodes() {
            if self.graph.point(node, partition) != Some(point) {
                linked.remove(node, partition);
            }
        }
        for mut partition in self.partitions.select(&[])? {
            let label = label(&partition);
            let nodes = self.partitions.numbers(&partition).map(|number| Ok(number? as u32));
            let nodes = nodes.collect::<Result<Vec<_>>>()?;
            let kept = nodes.iter().copied().filter(|node| linked.point(*node, label).is_some());
            let mut entry = kept.max_by_key(|node| linked.top_level(*node));
            for node in nodes {
                if let (Some(point), None) = (self.graph.point(node, label), linked.point(node, label)) {
                    entry = Some(linked.insert(node, point, label, self.graph.top_level(node), entry));
                }
            }
            partition.entry = entry.map_or(0, |node| u64::from(node) + 1);
            self.partitions.save(&partition);
        }
        self.graph = linked.clone();
        Ok(())
    }
}
