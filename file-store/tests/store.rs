//! The file store, on real files. Full disks, killed processes and Node's side of the lock are tested from Python.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use std::{fs, thread};

use coppice_core::{Database, Host, Value};
use coppice_file::{FileStore, SystemHost};

struct Folder(PathBuf);

impl Folder {
    fn new() -> Folder {
        let path = std::env::temp_dir().join(format!("coppice-{:x}", SystemHost.random()));
        fs::create_dir(&path).unwrap();
        Folder(path)
    }

    fn file(&self, name: &str) -> PathBuf {
        self.0.join(name)
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        fs::remove_dir_all(&self.0).unwrap();
    }
}

fn create(path: &Path) -> (FileStore, Database) {
    let (store, mut db) = FileStore::open(path).unwrap();
    db.exec("CREATE TABLE notes (id int PRIMARY KEY, body text)").unwrap();
    store.flush().unwrap();
    (store, db)
}

fn count(db: &mut Database) -> i64 {
    db.query("SELECT count(*) FROM notes", &[]).unwrap().rows[0][0].as_int().unwrap()
}

/// The rows that a crash at this moment would leave.
fn count_stored(path: &Path) -> i64 {
    count(&mut Database::open_stored(std::sync::Arc::new(SystemHost), &fs::read(path).unwrap()).unwrap().0)
}

fn refusal(path: &Path) -> String {
    FileStore::open(path).err().unwrap().code().as_str().into()
}

#[test]
fn rows_and_branches_are_there_after_reopening_and_only_the_file_remains() {
    let folder = Folder::new();
    let (store, mut db) = create(&folder.file("db"));
    db.exec("INSERT INTO notes VALUES (1); CREATE BRANCH plan; SET branch = 'plan'; INSERT INTO notes VALUES (2)")
        .unwrap();
    drop(store);
    assert_eq!(fs::read_dir(&folder.0).unwrap().count(), 1);

    let (store, mut db) = FileStore::open(folder.file("db")).unwrap();
    assert_eq!((count(&mut db), count(&mut db.connect(Some("plan"), None).unwrap())), (1, 2));
    store.close().unwrap();
    assert_eq!(store.flush().unwrap_err().code().as_str(), "08003");
}

#[test]
fn a_commit_is_stored_without_a_flush() {
    let folder = Folder::new();
    let (_store, mut db) = create(&folder.file("db"));
    db.exec("INSERT INTO notes VALUES (1)").unwrap();
    let deadline = Instant::now() + Duration::from_secs(60);
    while count_stored(&folder.file("db")) == 0 {
        assert!(Instant::now() < deadline);
        thread::sleep(Duration::from_millis(10));
    }
}

#[test]
fn a_torn_tail_is_dropped_whole_wherever_it_ends_and_the_log_goes_on() {
    let folder = Folder::new();
    let (store, mut db) = create(&folder.file("db"));
    let before = fs::read(folder.file("db")).unwrap().len();
    db.exec("INSERT INTO notes VALUES (1), (2)").unwrap();
    store.close().unwrap();
    let bytes = fs::read(folder.file("db")).unwrap();
    for length in before..bytes.len() {
        fs::write(folder.file("torn"), &bytes[..length]).unwrap();
        let (store, mut db) = FileStore::open(folder.file("torn")).unwrap();
        db.exec("INSERT INTO notes VALUES (3)").unwrap();
        store.flush().unwrap();
        assert_eq!(count_stored(&folder.file("torn")), 1);
    }
}

#[test]
fn what_cannot_be_opened_is_named_and_left_untouched() {
    let folder = Folder::new();
    create(&folder.file("db"));
    let mut damaged = fs::read(folder.file("db")).unwrap();
    damaged[40] ^= 1;
    for bytes in [damaged, b"a shopping list, and not a store at all".to_vec()] {
        fs::write(folder.file("db"), &bytes).unwrap();
        assert_eq!(refusal(&folder.file("db")), "XX001");
        assert_eq!(fs::read(folder.file("db")).unwrap(), bytes);
    }
    fs::create_dir(folder.file("folder")).unwrap();
    assert_eq!([refusal(&folder.file("folder")), refusal(&folder.file("missing/db"))], ["58030"; 2]);
}

#[test]
fn checkpoints_bound_the_file_and_lose_nothing_that_threads_flushed() {
    let folder = Folder::new();
    let (store, db) = create(&folder.file("db"));
    thread::scope(|scope| {
        for writer in 0..4 {
            let (store, mut db) = (&store, db.connect(None, None).unwrap());
            scope.spawn(move || {
                for row in 0..10 {
                    let id = [Value::Int(writer * 10 + row)];
                    db.query("INSERT INTO notes VALUES ($1, repeat('x', 100000))", &id).unwrap();
                    db.query("UPDATE notes SET body = NULL WHERE id = $1", &id).unwrap();
                    if row == writer { store.checkpoint() } else { store.flush() }.unwrap();
                }
            });
        }
    });
    assert_eq!(count_stored(&folder.file("db")), 40);
    store.close().unwrap();
    assert!(fs::metadata(folder.file("db")).unwrap().len() < 1_500_000);
}

#[cfg(unix)]
#[test]
fn a_second_opener_is_refused_by_any_name_and_a_checkpoint_keeps_the_link_and_the_mode() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = Folder::new();
    let (store, _) = create(&folder.file("db"));
    symlink(folder.file("db"), folder.file("link")).unwrap();
    assert_eq!([refusal(&folder.file("db")), refusal(&folder.file("link"))], ["55P03"; 2]);
    drop(store);

    fs::set_permissions(folder.file("db"), fs::Permissions::from_mode(0o600)).unwrap();
    FileStore::open(folder.file("link")).unwrap().0.checkpoint().unwrap();
    assert!(folder.file("link").is_symlink());
    assert_eq!(fs::metadata(folder.file("db")).unwrap().permissions().mode() & 0o777, 0o600);
}

#[cfg(target_os = "linux")]
#[test]
fn a_claim_is_dropped_if_its_number_was_reused_and_respected_if_it_is_from_another_host() {
    let folder = Folder::new();
    let (store, _) = create(&folder.file("db"));
    let own = fs::read_dir(folder.file("db.lock")).unwrap().next().unwrap().unwrap().file_name();
    let host = own.to_str().unwrap().split_once('@').unwrap().1;
    drop(store);
    for (host, opens) in [(host, true), ("elsewhere", false)] {
        fs::create_dir(folder.file("db.lock")).unwrap();
        fs::write(folder.file(&format!("db.lock/{}-abc123-0badcafe@{host}", std::process::id())), "").unwrap();
        assert_eq!(FileStore::open(folder.file("db")).is_ok(), opens);
    }
}
