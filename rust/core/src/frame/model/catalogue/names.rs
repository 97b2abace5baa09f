//! Matches catalogue names and patterns, as engineers type them.

use super::{Entry, FAMILIES, entries};
use crate::input::names::closest;

/// No name or pattern is longer; this bounds the work of matching.
const LONGEST_NAME: usize = 64;

/// Returns the one section with this name.
pub fn find(name: &str) -> Option<&'static Entry> {
    let typed = Typed::new(name, Star::Times).filter(|typed| !typed.has_wildcard())?;
    let family = typed.family();
    entries().iter().find(|entry| {
        let is_square_rhs = family == "RHS" && entry.family == "SHS" && typed.size.len() == 3;
        let is_whole = typed.size.len() == entry.size.len();
        (family == entry.family || is_square_rhs)
            && (is_whole && typed.starts(&entry.size) || typed.is_short_for(entry))
    })
}

/// Returns the sections that a name, a family, the start of a size or a pattern with `*` and `?`
/// stands for.
pub fn select(pattern: &str) -> Vec<&'static Entry> {
    if let Some(entry) = find(pattern) {
        return vec![entry];
    }
    let matching = |star| {
        let typed = Typed::new(pattern, star)?;
        let family = typed.family();
        let is_wanted = |entry: &&Entry| {
            let is_of_family = match family {
                "" => typed.size == ["*"],
                "HE" => entry.family.starts_with(family),
                _ => entry.family == family,
            };
            entry.is_listed
                && is_of_family
                && (typed.starts(&entry.size) || typed.is_short_for(entry))
        };
        Some(entries().iter().filter(is_wanted).collect())
            .filter(|found: &Vec<_>| !found.is_empty())
    };
    matching(Star::Times).or_else(|| matching(Star::Wildcard)).unwrap_or_default()
}

/// Returns the name, or the family, that an unknown name was most likely meant to be.
pub fn suggestion(name: &str) -> Option<&'static str> {
    let typed = Typed::new(name, Star::Times)?;
    let family = match typed.family() {
        // A UK size says which family it is of.
        "" if typed.size.len() == 3 => "",
        "HE" => "HEA",
        family => closest(family, FAMILIES)?,
    };
    let numbers: Vec<f64> = typed.size.iter().map_while(|field| field.parse().ok()).collect();
    if numbers.is_empty() {
        return FAMILIES.into_iter().find(|known| *known == family);
    }
    let distance = |entry: &Entry| -> f64 {
        let gives_side_once = entry.family == "SHS" && numbers.len() == 2;
        let size = if gives_side_once { &entry.size[1..] } else { &entry.size };
        numbers.iter().zip(size).map(|(typed, (_, known))| (typed / known).ln().abs()).sum()
    };
    let related = entries().iter().filter(|entry| entry.is_listed).filter(|entry| {
        entry.family == family || family.is_empty() && entry.size.len() == numbers.len()
    });
    related.min_by(|a, b| distance(a).total_cmp(&distance(b))).map(|entry| &*entry.name)
}

/// How to read a `*` that stands between two digits.
#[derive(Clone, Copy, PartialEq)]
enum Star {
    /// As a multiplication sign, as in `UB305*165*40`.
    Times,
    Wildcard,
}

/// A name split into its letters, wherever they stand, and its numbers.
struct Typed {
    letters: String,
    size: Vec<String>,
}

impl Typed {
    fn new(name: &str, star: Star) -> Option<Self> {
        if name.len() > LONGEST_NAME {
            return None;
        }
        let name = name.trim().to_uppercase();
        let units = ["KG/M", "KG", "MM"];
        let name = units.iter().find_map(|unit| name.strip_suffix(unit)).unwrap_or(&name);
        let chars: Vec<_> = name.chars().collect();
        let is_digit = |index: usize| chars.get(index).is_some_and(char::is_ascii_digit);
        let (mut letters, mut size) = (String::new(), String::new());
        for (index, &char) in chars.iter().enumerate() {
            size.push(match char {
                '*' if star == Star::Times
                    && is_digit(index.wrapping_sub(1))
                    && is_digit(index + 1) =>
                {
                    ' '
                }
                '0'..='9' | '*' | '?' => char,
                '.' | ',' => '.',
                'X' | '×' | '/' | '-' | '_' | 'Ø' | '⌀' => ' ',
                'A'..='Z' => {
                    letters.push(char);
                    ' '
                }
                _ if char.is_whitespace() => ' ',
                _ => return None,
            });
        }
        Some(Self { letters, size: size.split_whitespace().map(str::to_owned).collect() })
    }

    fn family(&self) -> &str {
        match &*self.letters {
            "UKB" => "UB",
            "UKC" => "UC",
            letters @ ("HFCHS" | "HFRHS" | "HFSHS") => &letters[2..],
            letters => letters,
        }
    }

    fn has_wildcard(&self) -> bool {
        self.size.iter().any(|field| field.contains(['*', '?']))
    }

    /// Returns whether the typed numbers are the first of a size's.
    fn starts(&self, size: &[(&str, f64)]) -> bool {
        self.size.len() <= size.len()
            && self.size.iter().zip(size).all(|(field, &(text, value))| {
                match field.parse::<f64>() {
                    Ok(number) => number == value,
                    Err(_) => matches(field.as_bytes(), text.as_bytes()),
                }
            })
    }

    /// Returns whether this names a square section with its side given only once.
    fn is_short_for(&self, entry: &Entry) -> bool {
        entry.family == "SHS" && self.size.len() == 2 && self.starts(&entry.size[1..])
    }
}

/// Matches text against a pattern in which `*` is any characters and `?` is one.
fn matches(pattern: &[u8], text: &[u8]) -> bool {
    match (pattern, text) {
        ([b'*', b'*', ..], _) => matches(&pattern[1..], text),
        ([b'*', rest @ ..], _) => (0..=text.len()).any(|skip| matches(rest, &text[skip..])),
        ([wanted, pattern @ ..], [found, text @ ..]) => {
            (wanted == found || *wanted == b'?') && matches(pattern, text)
        }
        _ => pattern.is_empty() && text.is_empty(),
    }
}
