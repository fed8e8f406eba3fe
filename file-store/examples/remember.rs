//! Memory in a file. Run it twice: `cargo run --example remember -- agent.db`.

use coppice_core::Result;
use coppice_file::FileStore;
use coppice_memory::{Config, Entry, Memory, Recall};

fn main() -> Result<()> {
    let path = std::env::args_os().nth(1).unwrap_or_else(|| "agent.db".into());
    let (store, mut database) = FileStore::open(path)?;
    let config = Config::default();
    let mut memory = Memory::new(&mut database, &config);
    memory.open()?;

    let entries = ["Dana is allergic to peanuts", "Dana's train leaves at nine"].map(Entry::new);
    for (entry, outcome) in entries.iter().zip(memory.remember(&entries)?) {
        println!("{:?}: {}", outcome.status, entry.text);
    }
    store.flush()?;

    for hit in memory.recall(&Recall::new("is anyone allergic?"))? {
        println!("{:.2} {}", hit.score, hit.record.text);
    }
    store.close()
}
