//! One file: a snapshot, then log records. A checkpoint is written beside it and renamed over it.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use coppice_core::{Error, SqlState};

pub struct StoreFile {
    path: PathBuf,
    file: File,
    length: u64,
    /// A failed write may have left bytes beyond `length`.
    has_stray_bytes: bool,
    /// The last rename is not yet known to be on disk, so nothing appended after it can be called stored.
    is_rename_unsynced: bool,
}

impl StoreFile {
    /// The file and its bytes; `None` if it is missing or empty. It is not changed.
    pub fn load(path: &Path) -> io::Result<Option<(StoreFile, Vec<u8>)>> {
        let mut file = match File::options().read(true).write(true).open(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            opened => opened?,
        };
        if !file.metadata()?.is_file() {
            return Err(io::Error::other("it is not a regular file"));
        }
        remove_if_present(&checkpoint_path(path))?;
        let mut bytes = Vec::new();
        let length = file.read_to_end(&mut bytes)? as u64;
        let loaded = StoreFile { path: path.into(), file, length, has_stray_bytes: false, is_rename_unsynced: false };
        Ok((length > 0).then_some((loaded, bytes)))
    }

    /// Puts a file that holds `snapshot` at `path`. An interruption leaves what was there before.
    pub fn create(path: &Path, snapshot: &[u8]) -> io::Result<StoreFile> {
        let next = checkpoint_path(path);
        let write = || {
            let mut file = File::create(&next)?;
            if let Ok(old) = fs::metadata(path) {
                file.set_permissions(old.permissions())?;
            }
            file.write_all(snapshot)?;
            file.sync_all()?;
            fs::rename(&next, path).map(|()| file)
        };
        let file = write().inspect_err(|_| drop(fs::remove_file(&next)))?;
        let length = snapshot.len() as u64;
        Ok(StoreFile { path: path.into(), file, length, has_stray_bytes: false, is_rename_unsynced: true })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Drops whatever follows the first `length` bytes.
    pub fn cut(&mut self, length: u64) -> io::Result<()> {
        self.file.set_len(length)?;
        self.file.sync_data()?;
        (self.length, self.has_stray_bytes) = (length, false);
        Ok(())
    }

    /// After a failure it may be tried again.
    pub fn append(&mut self, records: &[u8]) -> io::Result<()> {
        if self.has_stray_bytes {
            self.cut(self.length)?;
        }
        self.sync_rename()?;
        self.has_stray_bytes = true;
        self.file.seek(SeekFrom::Start(self.length))?;
        self.file.write_all(records)?;
        self.file.sync_data()?;
        (self.length, self.has_stray_bytes) = (self.length + records.len() as u64, false);
        Ok(())
    }

    pub fn sync_rename(&mut self) -> io::Result<()> {
        // Windows cannot open a folder, and journals a rename by itself.
        if let Some(folder) = self.path.parent().filter(|_| self.is_rename_unsynced && cfg!(unix)) {
            File::open(folder)?.sync_all()?;
        }
        self.is_rename_unsynced = false;
        Ok(())
    }
}

/// Follows links, so that every name of a file has one lock, and a checkpoint replaces the file rather than the link.
pub fn resolve(given: &Path) -> io::Result<PathBuf> {
    match (fs::canonicalize(given), given.parent(), given.file_name()) {
        (Err(error), Some(folder), Some(name)) if error.kind() == ErrorKind::NotFound => {
            Ok(fs::canonicalize(Path::new(".").join(folder))?.join(name))
        }
        (resolved, ..) => resolved,
    }
}

pub fn beside(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

fn checkpoint_path(path: &Path) -> PathBuf {
    beside(path, ".checkpoint")
}

pub fn remove_if_present(path: &Path) -> io::Result<()> {
    fs::remove_file(path).or_else(|error| if error.kind() == ErrorKind::NotFound { Ok(()) } else { Err(error) })
}

pub fn storage_error(error: &io::Error, path: &Path) -> Error {
    match error.kind() {
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge => {
            Error::new(SqlState::DISK_FULL, format!("there is no room left for \"{}\"", path.display()))
                .with_hint("Free some space, then try again.")
        }
        _ => Error::new(SqlState::IO_ERROR, format!("could not use \"{}\": {error}", path.display())),
    }
}
