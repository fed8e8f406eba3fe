use std::collections::BTreeMap;

use fastrand::Rng;

use super::page::LEAF_BYTES;
use super::tree::{FANOUT, Node};
use super::*;

type Model = BTreeMap<Vec<u8>, Vec<u8>>;

/// Keys that share prefixes, are prefixes of each other, end in zeros, and are sometimes too long to be inline.
fn random_key(rng: &mut Rng, style: u64, step: u32) -> Vec<u8> {
    match style % 5 {
        0 => step.to_be_bytes().to_vec(),
        1 => (!step).to_be_bytes().to_vec(),
        2 => (0..rng.usize(0..9)).map(|_| [0, 1, 255][rng.usize(0..3)]).collect(),
        3 => [&[7; 200][..rng.usize(0..3) * 70], &rng.u16(0..3000).to_be_bytes()].concat(),
        _ => [&[rng.u8(0..4)], &b"a long shared middle"[..], &step.to_be_bytes()].concat(),
    }
}

fn random_value(rng: &mut Rng) -> Vec<u8> {
    vec![rng.u8(..); if rng.u8(..) < 24 { rng.usize(400..700) } else { rng.usize(0..60) }]
}

fn check_shape(node: &Node) {
    match node {
        Node::Leaf(leaf) => assert!(leaf.len() > 0 && leaf.weight() <= LEAF_BYTES * 3 / 2, "{}", leaf.weight()),
        Node::Branch(branch) => {
            assert!((2..=FANOUT).contains(&branch.children.len()));
            assert_eq!(branch.separators.len() + 1, branch.children.len());
            assert_eq!(branch.len, branch.children.iter().map(Node::len).sum::<usize>());
            assert!(branch.children.iter().all(|child| child.height() + 1 == node.height()));
            branch.children.iter().for_each(check_shape);
        }
    }
}

fn check(tree: &Tree, model: &Model, probe: &[u8]) {
    fn lend<'a>((key, value): (&'a Vec<u8>, &'a Vec<u8>)) -> Entry<'a> {
        (key, value)
    }
    tree.root.iter().for_each(check_shape);
    assert_eq!(tree.len(), model.len());
    assert!(tree.iter().eq(model.iter().map(lend)));
    assert_eq!(tree.get(probe), model.get(probe).map(Vec::as_slice));
    let rank = model.range(..probe.to_vec()).count();
    assert_eq!(tree.count_between(&[], probe), rank);
    assert_eq!(tree.nth(rank), tree.first_from(probe));
    let mut cursor = tree.cursor();
    cursor.seek(probe);
    model.range(probe.to_vec()..).for_each(|entry| assert_eq!(cursor.next(), Some(lend(entry))));
    assert_eq!(cursor.next(), None);
    model.iter().rev().for_each(|entry| assert_eq!(cursor.previous(), Some(lend(entry))));
    assert_eq!(cursor.previous(), None);
}

fn check_diff((old, old_model): &(Tree, Model), (new, new_model): &(Tree, Model)) {
    let keys: std::collections::BTreeSet<_> = old_model.keys().chain(new_model.keys()).collect();
    let difference = |key| Difference {
        key: Vec::as_slice(key),
        before: old_model.get(key).map(Vec::as_slice),
        after: new_model.get(key).map(Vec::as_slice),
    };
    let expected: Vec<_> = keys.into_iter().map(difference).filter(|it| it.before != it.after).collect();
    assert_eq!(old.diff(new), expected);
}

#[test]
fn a_tree_and_its_forks_behave_as_maps() {
    for seed in 0..10 {
        let mut rng = Rng::with_seed(seed);
        let mut live = (Tree::default(), Model::new());
        let mut forks = Vec::new();
        for step in 0..9000 {
            let key = random_key(&mut rng, seed, step);
            let (tree, model) = &mut live;
            if rng.u8(0..10) < if step < 5000 { 1 } else { 9 } {
                let near = model.range(random_key(&mut rng, seed, step / 2)..).chain(&*model).next();
                let key = near.filter(|_| step % 16 > 0).map_or(key, |(key, _)| key.clone());
                assert_eq!(tree.remove(&key), model.remove(&key).is_some());
            } else {
                let value = random_value(&mut rng);
                assert_eq!(tree.insert(&key, &value), model.insert(key, value).is_none());
            }
            if step % 1000 == 999 || step == 5020 {
                forks.push(live.clone());
            }
        }
        let mut encoder = Encoder::default();
        forks.iter().for_each(|(tree, _)| encoder.tree(tree));
        let mut decoder = Decoder::new(&encoder.out);
        for (at, fork) in forks.iter().enumerate() {
            let step = rng.u32(0..9000);
            let probe = random_key(&mut rng, seed, step);
            check(&fork.0, &fork.1, &probe);
            check(&decoder.tree().unwrap(), &fork.1, &probe);
            check_diff(fork, &forks[(at + 1) % forks.len()]);
        }
        live.1.keys().for_each(|key| assert!(live.0.remove(key)));
        assert!(live.0.is_empty());
    }
}

fn numbered(count: u32) -> (Tree, Model) {
    let model: Model = (0..count).map(|number| (number.to_be_bytes().to_vec(), vec![1; 40])).collect();
    let mut builder = TreeBuilder::default();
    model.iter().for_each(|(key, value)| builder.push(key, value));
    (builder.finish(), model)
}

fn leaves(node: &Node) -> usize {
    match node {
        Node::Leaf(_) => 1,
        Node::Branch(branch) => branch.children.iter().map(leaves).sum(),
    }
}

#[test]
fn ascending_inserts_fill_leaves_as_a_bulk_build_does() {
    for count in [1, 39, 40, 1249, 5000] {
        let (built, model) = numbered(count);
        check(&built, &model, &[0, 0, 1]);
        let mut inserted = Tree::default();
        model.iter().for_each(|(key, value)| assert!(inserted.insert(key, value)));
        assert_eq!(inserted.root.as_ref().map(leaves), built.root.as_ref().map(leaves));
    }
}

#[test]
fn forks_share_their_nodes_in_an_archive_and_after_it() {
    let (tree, _) = numbered(20_000);
    let mut fork = tree.clone();
    fork.insert(&[0, 0, 9, 9], b"changed");
    let archive = |trees: &[&Tree]| {
        let mut encoder = Encoder::default();
        trees.iter().for_each(|tree| encoder.tree(tree));
        encoder.out
    };
    let both = archive(&[&tree, &fork]);
    assert!(both.len() < archive(&[&tree]).len() + 2 * LEAF_BYTES);
    let mut decoder = Decoder::new(&both);
    assert_eq!(archive(&[&decoder.tree().unwrap(), &decoder.tree().unwrap()]), both);
}

#[test]
fn a_damaged_archive_is_refused_or_gives_a_sound_tree() {
    let mut rng = Rng::with_seed(1);
    let mut tree = Tree::default();
    for step in 0..150 {
        tree.insert(&random_key(&mut rng, u64::from(step), step), &random_value(&mut rng)[..]);
    }
    let mut encoder = Encoder::default();
    encoder.tree(&tree);
    let mut refused = 0;
    for _ in 0..3000 {
        let mut bytes = encoder.out.clone();
        for _ in 0..4 {
            let at = rng.usize(..bytes.len());
            bytes[at] = rng.u8(..);
        }
        match Decoder::new(&bytes).tree() {
            Ok(tree) => assert!(tree.iter().all(|(key, value)| tree.get(key) == Some(value))),
            Err(_) => refused += 1,
        }
    }
    assert!(refused > 100);
}
