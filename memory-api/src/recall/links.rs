//! Reaches memories through the entities of the best matches.
//!
//! For "where does Dana's sister work?", "Dana's sister is Mia" matches two words and mentions Mia, whom the query does
//! not name. Mia is a bridge: "Mia works at the clinic" lies across it, and inherits those two words in proportion to the
//! strength of the path. A bridge that many memories share says little about any of them, and is weak.

use coppice_core::{Result, Value};
use petgraph::algo::dijkstra;
use petgraph::graph::{NodeIndex, UnGraph};

use super::keywords::Keywords;
use super::pool::Pool;
use crate::Memory;
use crate::filter::Scope;
use crate::graph::fold;

/// How many bridges are crossed in the first round, and in the second.
const BRIDGES: [usize; 2] = [8, 4];
const MENTIONS_PER_BRIDGE: usize = 16;
const MATCHES_PER_BRIDGE: usize = 8;
/// The strength of a bridge between just two memories.
const BEST_STRENGTH: f64 = 0.9;

/// A path between two candidates, with a strength between 0 and 1.
pub struct Link {
    pub from: usize,
    pub to: usize,
    pub strength: f64,
}

/// An entity, and the candidates that mention it.
struct Bridge {
    name: String,
    members: Vec<usize>,
}

fn words(text: &str) -> String {
    format!(" {} ", fold(&text.replace(|character: char| !character.is_alphanumeric(), " ")))
}

/// Adds the memories across the bridges of `seeds` to the pool, and gives the paths from each seed.
pub fn follow(
    memory: &mut Memory<'_>,
    pool: &mut Pool,
    seeds: &[usize],
    scope: &Scope,
    keywords: &Keywords,
    query: &str,
) -> Result<Vec<Link>> {
    if seeds.iter().all(|seed| pool.candidates[*seed].entities.is_empty()) {
        return Ok(Vec::new());
    }
    let (query, entity_scope) = (words(query), scope.conditions("e").sql);
    let mut bridges: Vec<Bridge> = Vec::new();
    let mut frontier = seeds.to_vec();
    for limit in BRIDGES {
        let mut names = Vec::new();
        for name in frontier.drain(..).flat_map(|index| &pool.candidates[index].entities).map(|name| fold(name)) {
            let is_known = names.contains(&name) || bridges.iter().any(|bridge| bridge.name == name);
            if names.len() < limit && !is_known && !query.contains(&words(&name)) {
                names.push(name);
            }
        }
        for name in names {
            let members = cross(memory, pool, &name, &entity_scope, keywords)?;
            frontier.extend(&members);
            bridges.push(Bridge { name, members });
        }
    }
    Ok(paths(pool, seeds, bridges))
}

/// The memories that mention an entity. Those that also have a word of the query are sought by text, so that they are
/// found among any number of mentions, and even if nobody listed their entities.
fn cross(
    memory: &mut Memory<'_>,
    pool: &mut Pool,
    name: &str,
    entity_scope: &str,
    keywords: &Keywords,
) -> Result<Vec<usize>> {
    let mut members = Vec::new();
    if let Some(query) = keywords.query.clone() {
        let sql =
            "SELECT phraseto_tsquery('mixed', $1) && $2::tsquery WHERE numnode(phraseto_tsquery('mixed', $1)) > 0";
        if let Some(mut both) = memory.first(sql, &[Value::text(name), query])? {
            members = pool.add_best(memory, pool.visible.clone(), both.value(), MATCHES_PER_BRIDGE)?;
        }
    }
    for id in memory.mentions_of(name, entity_scope, &pool.visible, MENTIONS_PER_BRIDGE)? {
        members.extend(pool.add_id(memory, id)?);
    }
    Ok(members)
}

/// Strengths multiply along a path, so with their negative logarithms as lengths the strongest path is the shortest.
fn paths(pool: &Pool, seeds: &[usize], bridges: Vec<Bridge>) -> Vec<Link> {
    let mut graph = UnGraph::<(), f64>::default();
    for _ in &pool.candidates {
        graph.add_node(());
    }
    for Bridge { name, members } in bridges {
        let mentions = |index: &usize| pool.candidates[*index].entities.iter().any(|other| fold(other) == name);
        let all = 0..pool.candidates.len();
        let members: Vec<usize> = all.filter(|index| members.contains(index) || mentions(index)).collect();
        let strength = BEST_STRENGTH / (members.len().max(2) as f64 - 1.0).powf(0.25);
        let entity = graph.add_node(());
        for member in members {
            graph.add_edge(NodeIndex::new(member), entity, -strength.ln() / 2.0);
        }
    }
    let mut links = Vec::new();
    for &from in seeds {
        for (node, length) in dijkstra(&graph, NodeIndex::new(from), None, |edge| *edge.weight()) {
            if node.index() != from && node.index() < pool.candidates.len() {
                links.push(Link { from, to: node.index(), strength: (-length).exp() });
            }
        }
    }
    links
}
