//! The body of a snapshot: the counters, then every branch with its fork state and its head.
//!
//! States, catalogs, objects, tables and tree nodes are all written as shared parts, so a branch costs what it changed.

use std::sync::Arc;

use crate::Result;
use crate::catalog::{Catalog, Compiler, IndexMethod, Object, Table, is_temporary};
use crate::index::{IndexData, SearchIndex};
use crate::mvcc::{Branch, BranchId, Counters, State, Store, TableData, take_count};
use crate::storage::{Decoder, Encoder, damaged};

/// Appends the body to `out`.
pub fn write(store: &Store, out: Vec<u8>) -> Vec<u8> {
    let mut encoder = Encoder::default();
    encoder.out = out;
    encoder.varint(store.last_record());
    encoder.varint(store.timestamp());
    store.counters().write(true, &mut encoder.out);
    encoder.varint(store.branches().len() as u64);
    for branch in store.branches() {
        encoder.varint(branch.id.0);
        encoder.bytes(branch.name.as_bytes());
        encoder.varint(branch.created.cast_unsigned());
        if let Some((parent, base)) = &branch.fork {
            encoder.varint(parent.0);
            encoder.varint(branch.forked_at);
            write_state(&mut encoder, base);
        }
        write_state(&mut encoder, &branch.head);
    }
    encoder.out
}

fn write_state(encoder: &mut Encoder, state: &State) {
    encoder.shared_at(state.address(), |encoder| {
        let objects = state.catalog().lasting();
        encoder.shared_at(state.catalog().address(), |encoder| {
            encoder.varint(objects.len() as u64);
            objects.iter().for_each(|it| encoder.shared_at(it.address(), |encoder| it.write(&mut encoder.out)));
        });
        for data in state.tables().iter().filter(|data| !is_temporary(data.definition.id)) {
            encoder.shared(data, |encoder| write_table(encoder, data));
        }
    });
}

fn write_table(encoder: &mut Encoder, data: &TableData) {
    encoder.tree(&data.rows);
    for index in &data.indexes {
        match index {
            IndexData::Absent => {}
            IndexData::BTree(tree) => encoder.tree(tree),
            IndexData::Search(index) => index.write(encoder),
        }
    }
}

pub fn read(body: &[u8], compiler: &Arc<dyn Compiler>) -> Result<Store> {
    let decoder = &mut Decoder::new(body);
    let (last_record, clock) = (take_count(&mut decoder.input)?, take_count(&mut decoder.input)?);
    let (counters, mut branches) = (Counters::default(), Vec::new());
    counters.read(&mut decoder.input)?;
    for _ in 0..decoder.count()? {
        let id = BranchId(decoder.varint()?);
        let name = std::str::from_utf8(decoder.bytes()?).map_err(|_| damaged("branch name"))?;
        let created = decoder.varint()?.cast_signed();
        let (mut fork, mut forked_at) = (None, 0);
        if id != BranchId::MAIN {
            let parent = BranchId(decoder.varint()?);
            forked_at = decoder.varint()?;
            fork = Some((parent, read_state(decoder, compiler)?));
        }
        let mut branch = Branch::new(id, name.into(), created, fork, read_state(decoder, compiler)?);
        branch.forked_at = forked_at;
        branches.push(branch);
    }
    if !decoder.input.is_empty() {
        return Err(damaged("length"));
    }
    Store::restore(branches, clock, counters, last_record)
}

fn read_state(decoder: &mut Decoder<'_>, compiler: &Arc<dyn Compiler>) -> Result<State> {
    decoder.shared(|decoder| {
        State::assemble(decoder.shared(read_catalog)?, compiler.clone(), &mut |table| {
            let data = decoder.shared(|decoder| read_table(decoder, table).map(Arc::new))?;
            if Arc::ptr_eq(&data.definition, table) { Ok(data) } else { Err(damaged("reference")) }
        })
    })
}

fn read_catalog(decoder: &mut Decoder<'_>) -> Result<Catalog> {
    let mut objects: Vec<Object> = Vec::new();
    for _ in 0..decoder.count()? {
        let object = decoder.shared(|decoder| Object::read(&mut decoder.input))?;
        if objects.last().is_some_and(|last| last.id() >= object.id()) {
            return Err(damaged("catalog"));
        }
        objects.push(object);
    }
    Ok(Catalog::from_sorted(objects))
}

fn read_table(decoder: &mut Decoder<'_>, table: &Arc<Table>) -> Result<TableData> {
    let mut data = TableData::unindexed(table, decoder.tree()?);
    for (index, contents) in table.indexes.iter().zip(&mut data.indexes).filter(|(index, _)| !index.is_clustered()) {
        *contents = match index.method {
            IndexMethod::BTree => IndexData::BTree(decoder.tree()?),
            _ => IndexData::Search(SearchIndex::read(&TableData::search_spec(table, index)?, decoder)?),
        };
    }
    Ok(data)
}
