//! A hierarchical navigable small world (Malkov and Yashunin): every node links to near neighbours on level 0, and one
//! in `m` also on the next level, and so on. A search descends greedily through the sparse levels, then keeps a beam of
//! the best nodes on level 0 and follows their links until none improves it.
//!
//! Links are one-way, so removing a node cannot find every link to it. It mends those nearby; the rest lead to a free
//! slot, or to whatever node takes the slot next. A walk therefore checks each node's partition and level, and a stale
//! link is at worst a long one, which pruning drops in time.

use super::slab::Slab;
use super::space::Space;
use crate::Result;
use crate::index::search::GraphOptions;
use crate::storage::{Decoder, Encoder, Tree};

/// A node's row is its partition, which is never 0, its top level, and then its point.
const PARTITION: usize = 0;
const LEVEL: usize = 1;
const POINT: usize = 2;

pub const MAX_LEVEL: u32 = 24;

#[derive(Clone)]
pub struct Graph {
    pub options: GraphOptions,
    pub space: Space,
    nodes: Slab,
    /// On level 0, each node's number of links and then the links.
    ground_links: Slab,
    /// Node and level → links.
    upper_links: Tree,
}

/// The nodes of one partition that reach one level.
#[derive(Clone, Copy)]
struct Layer {
    partition: u32,
    level: u32,
}

/// A node and its estimated distance from some point.
#[derive(Clone, Copy)]
pub struct Near {
    pub distance: f32,
    pub node: u32,
    /// In a beam: its links have been followed.
    followed: bool,
}

/// Inserts into a list that is sorted by distance, and gives the place.
#[inline]
fn insert_sorted(list: &mut Vec<Near>, distance: f32, node: u32) -> usize {
    let place = list.partition_point(|near| near.distance <= distance);
    list.insert(place, Near { distance, node, followed: false });
    place
}

/// Reads a word from each cache line of a point. A walk mostly waits for memory, and doing this for all of a node's
/// neighbours before measuring any lets the waits overlap. WebAssembly has no prefetch instruction.
#[inline(always)]
fn prefetch(point: &[u32]) {
    let mut sum = 0;
    for line in point.as_chunks::<16>().0 {
        sum ^= line[15];
    }
    std::hint::black_box(sum);
}

/// The beam on the way down. With a beam of one, as in the paper, a walk among far-apart clusters often settles in the
/// wrong one, and then misses every neighbour.
fn descent_breadth(breadth: usize) -> usize {
    (breadth / 5).max(1)
}

fn upper_key(node: u32, level: u32) -> [u8; 5] {
    let [a, b, c, d] = node.to_be_bytes();
    [level as u8, a, b, c, d]
}

impl Graph {
    pub fn new(options: GraphOptions) -> Graph {
        let space = Space::new(options);
        let (nodes, ground_links) = (Slab::new(POINT + space.width()), Slab::new(1 + 2 * options.links));
        Graph { options, space, nodes, ground_links, upper_links: Tree::default() }
    }

    /// The point of a node of `partition`.
    #[inline]
    pub fn point(&self, node: u32, partition: u32) -> Option<&[u32]> {
        self.point_in(node, Layer { partition, level: 0 })
    }

    #[inline(always)]
    fn point_in(&self, node: u32, layer: Layer) -> Option<&[u32]> {
        let (header, point) = self.nodes.get(node)?.split_first_chunk::<POINT>()?;
        (header[PARTITION] == layer.partition && header[LEVEL] >= layer.level).then_some(point)
    }

    /// Each node, with its partition and its point.
    pub fn nodes(&self) -> impl Iterator<Item = (u32, u32, &[u32])> {
        (0..self.nodes.capacity() as u32).filter_map(|node| {
            let (header, point) = self.nodes.get(node)?.split_first_chunk::<POINT>()?;
            (header[PARTITION] != 0).then_some((node, header[PARTITION], point))
        })
    }

    /// Keeps the nodes alone.
    #[cfg(feature = "usearch")]
    pub fn drop_links(&mut self) {
        *self = Graph { nodes: self.nodes.clone(), ..Graph::new(self.options) };
    }

    pub fn top_level(&self, node: u32) -> u32 {
        self.nodes.get(node).map_or(0, |row| row[LEVEL].min(MAX_LEVEL))
    }

    pub fn max_links(&self, level: u32) -> usize {
        if level == 0 { 2 * self.options.links } else { self.options.links }
    }

    /// A node's links, by way of `buffer` on an upper level.
    #[inline]
    fn links<'a>(&'a self, node: u32, level: u32, buffer: &'a mut Vec<u32>) -> &'a [u32] {
        if level == 0 {
            let row = self.ground_links.get(node).and_then(|row| row.split_first());
            return row.and_then(|(count, links)| links.get(..*count as usize)).unwrap_or_default();
        }
        let stored = self.upper_links.get(&upper_key(node, level)).unwrap_or_default();
        buffer.clear();
        buffer.extend(stored.as_chunks().0.iter().take(self.options.links).map(|bytes| u32::from_le_bytes(*bytes)));
        buffer
    }

    pub fn set_links(&mut self, node: u32, level: u32, links: &[u32]) {
        match (level, links.len()) {
            (0, 0) => self.ground_links.set(node, &[]),
            (0, count) => self.ground_links.set(node, &[&[count as u32], links].concat()),
            (_, 0) => drop(self.upper_links.remove(&upper_key(node, level))),
            _ => {
                let bytes: Vec<u8> = links.iter().flat_map(|link| link.to_le_bytes()).collect();
                self.upper_links.insert(&upper_key(node, level), &bytes);
            }
        }
    }

    /// About the `breadth` nodes of `partition` nearest to `target`, nearest first.
    pub fn search(&self, target: &[u32], partition: u32, entry: u32, breadth: usize) -> Vec<Near> {
        let mut walk = Walk::new(self, target, partition, entry);
        (1..=self.top_level(entry)).rev().for_each(|level| walk.explore(level, descent_breadth(breadth)));
        walk.explore(0, breadth);
        walk.beam
    }

    /// Adds a node, and gives the partition's entry node from now on.
    pub fn insert(&mut self, node: u32, point: &[u32], partition: u32, top_level: u32, entry: Option<u32>) -> u32 {
        let mut chosen = Vec::new();
        if let Some(entry) = entry {
            let mut walk = Walk::new(self, point, partition, entry);
            for level in (0..=self.top_level(entry)).rev() {
                let breadth = self.options.construction_breadth;
                walk.explore(level, if level > top_level { descent_breadth(breadth) } else { breadth });
                if level <= top_level {
                    let layer = Layer { partition, level };
                    chosen.push((layer, self.spread(point, &walk.beam, layer)));
                }
            }
        }
        self.nodes.set(node, &[&[partition, top_level], point].concat());
        for (layer, neighbours) in chosen {
            self.set_links(node, layer.level, &neighbours);
            neighbours.into_iter().for_each(|neighbour| self.link(neighbour, node, layer));
        }
        entry.filter(|entry| self.top_level(*entry) >= top_level).unwrap_or(node)
    }

    /// Picks links from `candidates`, nearest first, passing over any that is nearer to one already picked than to
    /// `origin`. So links point in different directions, and clusters stay joined.
    fn spread(&self, origin: &[u32], candidates: &[Near], layer: Layer) -> Vec<u32> {
        let mut picked: Vec<(u32, &[u32])> = Vec::with_capacity(self.options.links);
        let mut copies = 0;
        for candidate in candidates {
            let Some(point) = self.point_in(candidate.node, layer) else { continue };
            // Copies of one vector must not use up each other's links, or no walk could leave them.
            copies += usize::from(point == origin);
            let is_spare_copy = copies > self.options.links / 2 && point == origin;
            if !is_spare_copy && picked.iter().all(|(_, other)| self.space.estimate(point, other) >= candidate.distance)
            {
                picked.push((candidate.node, point));
                if picked.len() == self.options.links {
                    break;
                }
            }
        }
        picked.into_iter().map(|(node, _)| node).collect()
    }

    /// The nodes of `layer` among `nodes`, nearest to `origin` first.
    fn ranked(&self, origin: &[u32], nodes: &[u32], layer: Layer) -> Vec<Near> {
        let mut ranked = Vec::with_capacity(nodes.len() + 1);
        for &node in nodes {
            if let Some(point) = self.point_in(node, layer) {
                insert_sorted(&mut ranked, self.space.estimate(origin, point), node);
            }
        }
        ranked
    }

    /// Links `from` to `to`, making room if need be.
    fn link(&mut self, from: u32, to: u32, layer: Layer) {
        let mut links = self.links(from, layer.level, &mut Vec::new()).to_vec();
        if from == to || links.contains(&to) {
            return;
        }
        links.push(to);
        if links.len() > self.max_links(layer.level) {
            let Some(pruned) = self.pruned(from, to, &links, layer) else { return };
            links = pruned;
        }
        self.set_links(from, layer.level, &links);
    }

    /// One link too many, less the least useful; `None` if that is the new one. The old links were weighed against
    /// each other when they were made, so they are only weighed against the new.
    fn pruned(&self, from: u32, new: u32, links: &[u32], layer: Layer) -> Option<Vec<u32>> {
        let (origin, new_point) = (self.point_in(from, layer)?, self.point_in(new, layer)?);
        let mut ranked = self.ranked(origin, links, layer);
        if ranked.len() == links.len() {
            let place = ranked.iter().position(|near| near.node == new)?;
            let apart =
                |near: &Near| self.point_in(near.node, layer).map(|point| self.space.estimate(new_point, point));
            let is_copy = |near: &&Near| self.point_in(near.node, layer) == Some(origin);
            if new_point == origin && ranked.iter().filter(is_copy).count() > self.options.links {
                return None;
            }
            if place + 1 == ranked.len()
                || ranked[..place].iter().any(|near| apart(near) < Some(ranked[place].distance))
            {
                return None;
            }
            let reached_through_new =
                (place + 1..ranked.len()).rfind(|at| apart(&ranked[*at]) < Some(ranked[*at].distance));
            ranked.remove(reached_through_new.unwrap_or(ranked.len() - 1));
        }
        Some(ranked.into_iter().map(|near| near.node).collect())
    }

    /// Removes a node, joining its neighbours across the gap. Gives a former neighbour from as high as it had any.
    pub fn remove(&mut self, node: u32, partition: u32) -> Option<u32> {
        let (top_level, gap) = (self.top_level(node), self.point(node, partition)?.to_vec());
        self.nodes.set(node, &[]);
        let mut heir = None;
        for level in 0..=top_level {
            let layer = Layer { partition, level };
            let mut neighbours = self.links(node, level, &mut Vec::new()).to_vec();
            neighbours.retain(|neighbour| self.point_in(*neighbour, layer).is_some());
            self.set_links(node, level, &[]);
            let around = self.ranked(&gap, &neighbours, layer);
            for source in self.sources(node, &neighbours, layer) {
                let mut links = self.links(source, level, &mut Vec::new()).to_vec();
                links.retain(|link| self.point_in(*link, layer).is_some());
                self.set_links(source, level, &links);
                if let Some(target) = self.across(source, &around, layer, &|other| !links.contains(&other)) {
                    self.link(source, target, layer);
                }
            }
            for &target in &neighbours {
                let is_new_source = |other| !self.links(other, level, &mut Vec::new()).contains(&target);
                if let Some(source) = self.across(target, &around, layer, &is_new_source) {
                    self.link(source, target, layer);
                }
            }
            heir = neighbours.into_iter().max_by_key(|neighbour| self.top_level(*neighbour)).or(heir);
        }
        heir
    }

    /// The nodes within two links of `node`, whose own are `neighbours`, that link to it.
    fn sources(&self, node: u32, neighbours: &[u32], layer: Layer) -> Vec<u32> {
        let (mut nearby, mut buffer) = (neighbours.to_vec(), Vec::new());
        neighbours.iter().for_each(|neighbour| nearby.extend(self.links(*neighbour, layer.level, &mut buffer)));
        nearby.sort_unstable();
        nearby.dedup();
        nearby.retain(|other| {
            self.links(*other, layer.level, &mut buffer).contains(&node) && self.point_in(*other, layer).is_some()
        });
        nearby
    }

    /// What to join `node` to in place of a removed one, out of those `around` the gap that `accept` agrees to: the
    /// nearest of those on the gap's side. Taking the nearest of all would wear away the bridges between clusters.
    fn across(&self, node: u32, around: &[Near], layer: Layer, accept: &dyn Fn(u32) -> bool) -> Option<u32> {
        let origin = self.point_in(node, layer)?;
        let mut best = None;
        for other in around.iter().filter(|other| other.node != node && accept(other.node)) {
            let distance = self.space.estimate(origin, self.point_in(other.node, layer)?);
            let choice = (distance < other.distance, distance, other.node);
            best = best.filter(|best| *best <= choice).or(Some(choice));
        }
        best.map(|(.., node)| node)
    }

    /// The number of nodes.
    pub fn count(&self) -> usize {
        let rows = (0..self.nodes.capacity()).filter_map(|node| self.nodes.get(node as u32));
        rows.filter(|row| row.iter().any(|word| *word != 0)).count()
    }

    pub fn write(&self, encoder: &mut Encoder) {
        self.nodes.write(encoder);
        self.ground_links.write(encoder);
        encoder.tree(&self.upper_links);
    }

    pub fn read(options: GraphOptions, decoder: &mut Decoder<'_>) -> Result<Graph> {
        let space = Space::new(options);
        let (nodes, ground_links) =
            (Slab::read(POINT + space.width(), decoder)?, Slab::read(1 + 2 * options.links, decoder)?);
        Ok(Graph { options, space, nodes, ground_links, upper_links: decoder.tree()? })
    }
}

/// One descent towards a target.
struct Walk<'a> {
    graph: &'a Graph,
    target: &'a [u32],
    partition: u32,
    /// The best nodes so far, nearest first.
    beam: Vec<Near>,
    /// One bit for each node that has been measured. One that fell out of a narrow beam may belong in a wider one,
    /// so they are forgotten when it widens.
    measured: Vec<u64>,
    breadth: usize,
}

impl<'a> Walk<'a> {
    fn new(graph: &'a Graph, target: &'a [u32], partition: u32, entry: u32) -> Walk<'a> {
        let mut beam = Vec::new();
        if let Some(point) = graph.point(entry, partition) {
            insert_sorted(&mut beam, graph.space.estimate(target, point), entry);
        }
        Walk { graph, target, partition, beam, measured: vec![0; graph.nodes.capacity() / 64], breadth: 1 }
    }

    /// Marks a node as measured, and says whether it was not before.
    #[inline(always)]
    fn claim(&mut self, node: u32) -> bool {
        let bit = 1 << (node % 64);
        self.measured.get_mut(node as usize / 64).is_some_and(|word| std::mem::replace(word, *word | bit) & bit == 0)
    }

    fn explore(&mut self, level: u32, breadth: usize) {
        if std::mem::replace(&mut self.breadth, breadth) < breadth {
            self.measured.fill(0);
            self.beam.reserve(breadth);
        }
        for at in 0..self.beam.len() {
            self.beam[at].followed = false;
            self.claim(self.beam[at].node);
        }
        let (graph, layer) = (self.graph, Layer { partition: self.partition, level });
        let (mut buffer, mut fresh) = (Vec::new(), Vec::with_capacity(graph.max_links(level)));
        let mut next = 0;
        while let Some(near) = self.beam.get_mut(next) {
            next += 1;
            if std::mem::replace(&mut near.followed, true) {
                continue;
            }
            for &node in graph.links(near.node, level, &mut buffer) {
                if self.claim(node)
                    && let Some(point) = graph.point_in(node, layer)
                {
                    fresh.push((node, point));
                }
            }
            fresh.iter().for_each(|(_, point)| prefetch(point));
            for (node, point) in fresh.drain(..) {
                let distance = graph.space.estimate(self.target, point);
                if self.beam.get(breadth - 1).is_none_or(|worst| distance < worst.distance) {
                    self.beam.truncate(breadth - 1);
                    next = next.min(insert_sorted(&mut self.beam, distance, node));
                }
            }
        }
    }
}
