//! Gives usearch a graph that is already linked. It takes one only in its own file format, so that is made in memory.
//! It is never stored: a store must outlive any version of a library.
//!
//! The format, in this machine's byte order: the number of vectors and the bytes in each, as `u32`; the vectors; a head
//! that names the metric and types; the node count, the two limits on links, the top level and the entry slot, as `u64`;
//! each node's level as `i16`; and each node: its key, its level, and for each level a count and room for all links.

use ::usearch::{Index, ScalarKind};
use rustc_hash::FxHashMap;

const SHAPE_BYTES: usize = 8;
const HEAD_BYTES: usize = 64;
const COUNTS_BYTES: usize = 40;

pub struct Node<'a> {
    /// Its number is the low half.
    pub key: u64,
    pub point: &'a [u32],
    /// The numbers of the nodes that it links to. They have been checked.
    pub levels: &'a [Vec<u32>],
}

/// Fills an empty index. `None` if there are no nodes, or the format is not as described.
pub fn load(index: Index, nodes: &[Node<'_>], vector: &dyn Fn(&[u32]) -> Vec<f32>) -> Option<Index> {
    let mut empty = vec![0; index.serialized_length()];
    index.save_to_buffer(&mut empty).ok().filter(|()| empty.len() == SHAPE_BYTES + HEAD_BYTES + COUNTS_BYTES)?;
    let (entry, top) = nodes.iter().enumerate().max_by_key(|(_, node)| node.levels.len())?;

    let mut image = vec![0; SHAPE_BYTES];
    nodes.iter().for_each(|node| put_vector(&mut image, &vector(node.point), index.scalar_kind()));
    let shape = [nodes.len(), (image.len() - SHAPE_BYTES) / nodes.len()].map(|number| number as u32);
    image[..SHAPE_BYTES].copy_from_slice(bytemuck::cast_slice(&shape));
    image.extend(&empty[SHAPE_BYTES..][..HEAD_BYTES]);
    let (upper_room, ground_room) = (index.connectivity(), 2 * index.connectivity());
    for count in [nodes.len(), upper_room, ground_room, top.levels.len() - 1, entry] {
        image.extend((count as u64).to_ne_bytes());
    }

    let top_level = |node: &Node<'_>| (node.levels.len() as i16 - 1).to_ne_bytes();
    image.extend(nodes.iter().flat_map(top_level));
    let slots: FxHashMap<u32, u32> = nodes.iter().map(|node| node.key as u32).zip(0..).collect();
    for node in nodes {
        image.extend(node.key.to_ne_bytes().into_iter().chain(top_level(node)));
        for (level, links) in node.levels.iter().enumerate() {
            let end = image.len() + 4 * (1 + if level == 0 { ground_room } else { upper_room });
            image.extend((links.len() as u32).to_ne_bytes());
            for link in links {
                image.extend(slots.get(link)?.to_ne_bytes());
            }
            image.resize(end, 0);
        }
    }
    index.load_from_buffer(&image).ok()?;
    (index.serialized_length() == image.len()).then_some(index)
}

fn put_vector(image: &mut Vec<u8>, vector: &[f32], kind: ScalarKind) {
    match kind {
        // Only vectors of length 1 are kept so.
        ScalarKind::I8 => image.extend(vector.iter().map(|element| (element * 127.0) as i8 as u8)),
        ScalarKind::F16 => image.extend(vector.iter().flat_map(|element| half::f16::from_f32(*element).to_ne_bytes())),
        _ => image.extend(bytemuck::cast_slice::<f32, u8>(vector)),
    }
}
