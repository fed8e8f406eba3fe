//! A lock on a store file that a dead process does not keep. Node has no `flock`, so it is built from files.
//!
//! An opener adds a claim, `PID-BIRTH-RANDOM@HOST`, to the folder `FILE.lock`, and then reads the folder. If it finds
//! another claim whose process lives, it withdraws. Of two that claim at once, at least one sees the other.

use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{fs, process, thread};

use coppice_core::{Error, Host, Result, SqlState};

use crate::SystemHost;
use crate::file::{beside, remove_if_present, storage_error};

const ATTEMPTS: usize = 5;
/// The birth of a process on a system that does not tell it.
const UNKNOWN_BIRTH: &str = "0";

/// Held until it is dropped.
pub struct Lock {
    folder: PathBuf,
    name: String,
}

struct Claim {
    pid: u32,
    birth: String,
    host: String,
}

impl Lock {
    /// `55P03` if a live process, this one included, has it.
    pub fn acquire(file: &Path) -> Result<Lock> {
        let (folder, host, pid) = (beside(file, ".lock"), host_name(), process::id());
        let birth = birth(pid).unwrap_or_else(|| UNKNOWN_BIRTH.into());
        let name = format!("{pid}-{birth}-{:08x}@{host}", SystemHost.random() as u32);
        let mut rival = None;
        for _ in 0..ATTEMPTS {
            let lock = Lock { folder: folder.clone(), name: name.clone() };
            match lock.claim().and_then(|()| lock.find_rival(&host)) {
                Ok(None) => return Ok(lock),
                Ok(found) => rival = found,
                // The last holder removed the folder in between.
                Err(error) if error.kind() == ErrorKind::NotFound => continue,
                Err(error) => return Err(storage_error(&error, file)),
            }
            drop(lock);
            // Both of two that claimed at once may have withdrawn.
            thread::sleep(Duration::from_micros(SystemHost.random() % 20_000));
        }
        let place = rival.as_ref().map(|rival| format!(", in process {} on {}", rival.pid, rival.host));
        let message = format!("\"{}\" is already open{}", file.display(), place.unwrap_or_default());
        let hint = match rival {
            Some(rival) if cfg!(unix) && rival.host == host => {
                "Close it there first. Within one process, use connect().".into()
            }
            _ => format!("If that process has ended, delete \"{}\".", folder.display()),
        };
        Err(Error::new(SqlState::LOCK_NOT_AVAILABLE, message).with_hint(hint))
    }

    fn claim(&self) -> io::Result<()> {
        match fs::create_dir(&self.folder) {
            Err(error) if error.kind() != ErrorKind::AlreadyExists => Err(error),
            _ => fs::write(self.folder.join(&self.name), ""),
        }
    }

    /// A claim that stands in the way. Those of dead processes are removed.
    fn find_rival(&self, host: &str) -> io::Result<Option<Claim>> {
        for entry in fs::read_dir(&self.folder)? {
            let name = entry?.file_name();
            let Some(claim) = name.to_str().filter(|name| *name != self.name).and_then(Claim::parse) else { continue };
            // Whether another machine's process lives cannot be known from here.
            if claim.host != host || claim.is_alive() {
                return Ok(Some(claim));
            }
            remove_if_present(&self.folder.join(name))?;
        }
        Ok(None)
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        let _ = fs::remove_file(self.folder.join(&self.name));
        // It fails, as it should, if someone else has claimed since.
        let _ = fs::remove_dir(&self.folder);
    }
}

impl Claim {
    fn parse(name: &str) -> Option<Claim> {
        let (process, host) = name.split_once('@')?;
        let (pid, rest) = process.split_once('-')?;
        let (birth, _random) = rest.split_once('-')?;
        Some(Claim { pid: pid.parse().ok()?, birth: birth.into(), host: host.into() })
    }

    fn is_alive(&self) -> bool {
        let is_same = |actual: String| actual == self.birth || actual == UNKNOWN_BIRTH || self.birth == UNKNOWN_BIRTH;
        exists(self.pid) && birth(self.pid).is_some_and(is_same)
    }
}

fn host_name() -> String {
    let is_plain = |character: char| character.is_ascii_alphanumeric() || "_.-".contains(character);
    gethostname::gethostname().to_string_lossy().replace(|character| !is_plain(character), "_")
}

#[cfg(unix)]
fn exists(pid: u32) -> bool {
    use rustix::process::{Pid, test_kill_process};
    let pid = i32::try_from(pid).ok().and_then(Pid::from_raw);
    pid.is_some_and(|pid| test_kill_process(pid) != Err(rustix::io::Errno::SRCH))
}

/// Every claim is respected where its process cannot be looked up.
#[cfg(not(unix))]
fn exists(_pid: u32) -> bool {
    true
}

/// Tells a process from a later one with its number: on Linux, the boot and the tick that it started at.
/// `None` for one that has ended and only waits to be reaped.
fn birth(pid: u32) -> Option<String> {
    let read = |path: &str| fs::read(path).map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    let (Ok(status), Ok(boot)) = (read(&format!("/proc/{pid}/stat")), read("/proc/sys/kernel/random/boot_id")) else {
        return Some(UNKNOWN_BIRTH.into());
    };
    // The command's name comes before, and may hold anything.
    let fields: Vec<&str> = status.rsplit(") ").next().unwrap_or_default().split(' ').collect();
    match (fields.first(), fields.get(19), boot.get(..8)) {
        (Some(&"Z"), ..) => None,
        (_, Some(started), Some(boot)) => Some(format!("{boot}{started}")),
        _ => Some(UNKNOWN_BIRTH.into()),
    }
}
