//! Runs every script under `tests/scripts`, or those whose path contains `$SCRIPT`.

use std::path::{Path, PathBuf};

use crate::script_format;

fn find_scripts(folder: &Path, found: &mut Vec<PathBuf>) {
    for entry in folder.read_dir().unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            find_scripts(&path, found);
        } else if path.extension().is_some_and(|extension| extension == "sql") {
            found.push(path);
        }
    }
}

#[test]
fn sql_scripts() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/scripts");
    let filter = std::env::var("SCRIPT").unwrap_or_default();
    let mut paths = Vec::new();
    find_scripts(&root, &mut paths);
    paths.retain(|path| path.strip_prefix(&root).unwrap().to_string_lossy().contains(&filter));
    paths.sort();
    assert!(!paths.is_empty(), "no script matches {filter:?}");

    let mut failures = Vec::new();
    for path in paths {
        let name = path.strip_prefix(&root).unwrap().display();
        let script = std::fs::read_to_string(&path).unwrap();
        failures.extend(script_format::run(&script).iter().map(|failure| format!("{name}:{failure}")));
    }
    assert!(failures.is_empty(), "\n{}", failures.join("\n"));
}
