//! Roman numerals, from 1 to 3999.

/// Letters in the longest numeral.
pub const WIDTH: usize = 15;

const NUMERALS: [(&str, i64); 13] = [
    ("M", 1000),
    ("CM", 900),
    ("D", 500),
    ("CD", 400),
    ("C", 100),
    ("XC", 90),
    ("L", 50),
    ("XL", 40),
    ("X", 10),
    ("IX", 9),
    ("V", 5),
    ("IV", 4),
    ("I", 1),
];

pub fn write(mut number: i64) -> Option<String> {
    if !(1..4000).contains(&number) {
        return None;
    }
    let mut text = String::new();
    for (letters, value) in NUMERALS {
        text.push_str(&letters.repeat((number / value) as usize));
        number %= value;
    }
    Some(text)
}

/// Reads the numeral that `text` starts with, which must be in its standard form.
pub fn read(text: &str) -> Option<i64> {
    let letters = text.trim_start().chars().map(|letter| letter.to_ascii_uppercase());
    let numeral: String = letters.take_while(|&letter| "MDCLXVI".contains(letter)).take(WIDTH).collect();
    let (mut rest, mut number) = (&*numeral, 0);
    for (letters, value) in NUMERALS {
        while let Some(after) = rest.strip_prefix(letters) {
            (rest, number) = (after, number + value);
        }
    }
    (write(number)? == numeral).then_some(number)
}
