//! A Coppice store in a file, with the system's clock and randomness.
//!
//! ```
//! # let folder = std::env::temp_dir().join(format!("coppice-doc-{}", std::process::id()));
//! # std::fs::create_dir_all(&folder).unwrap();
//! let (store, mut db) = coppice_file::FileStore::open(folder.join("notes.db"))?;
//! db.exec("CREATE TABLE IF NOT EXISTS notes (body text); INSERT INTO notes VALUES ('kept')")?;
//! store.flush()?; // now it is on disk
//! store.close()?;
//! # std::fs::remove_dir_all(&folder).unwrap();
//! # Ok::<(), coppice_core::Error>(())
//! ```
//!
//! The file and its lock are those of the JavaScript package, so either opens what the other wrote, and never both at once.

mod file;
mod host;
mod lock;
mod saver;
mod store;

pub use host::SystemHost;
pub use store::FileStore;
