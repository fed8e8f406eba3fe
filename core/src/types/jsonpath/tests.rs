use super::*;
use crate::limits::MAX_NESTING;

fn survives_storage(path: &JsonPath) {
    assert_eq!(&JsonPath::decode(path.as_str().as_bytes()).unwrap(), path);
}

#[test]
fn whatever_parses_survives_storage() {
    const PIECES: &[&str] = &[
        "$",
        "$",
        "@",
        "1",
        "2.5",
        "\"é\\n\"",
        "$v",
        "null",
        "last",
        ".a",
        ".*",
        ".**{1}",
        "[*]",
        "[0]",
        "[",
        "]",
        "(",
        ")",
        "?(@>1)",
        "+",
        "-",
        "*",
        "==",
        "&&",
        "!",
        "exists($)",
        "($>1)",
        " is unknown",
        " like_regex \"a\"",
        ".abs()",
        "\\",
    ];
    let mut rng = fastrand::Rng::with_seed(1);
    let texts =
        (0..30_000).map(|_| (0..rng.usize(1..7)).map(|_| PIECES[rng.usize(..PIECES.len())]).collect::<String>());
    assert!(texts.filter_map(|text| JsonPath::parse(&text).ok()).inspect(survives_storage).count() > 500);
}

#[test]
fn the_deepest_paths_survive_storage_and_deeper_ones_are_refused() {
    let shapes: [fn(usize) -> String; 4] = [
        |levels| "-".repeat(levels) + "$",
        |levels| "$".to_string() + &"+1".repeat(levels),
        |levels| "$".to_string() + &".a".repeat(levels - 1),
        |levels| "$[".repeat(levels / 2) + "0" + &"]".repeat(levels / 2),
    ];
    for shape in shapes {
        survives_storage(&JsonPath::parse(&shape(MAX_NESTING - 1)).unwrap());
        assert_eq!(JsonPath::parse(&shape(100_000)).unwrap_err().code().as_str(), "54001");
    }
}
