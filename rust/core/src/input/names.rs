//! Matches the names that users type against the known ones, and suggests one after a slip.
//!
//! Keys and keywords belong to a format, so they may be spelt loosely. Ids belong to the user, and
//! must be spelt exactly. The Python package's `inputs/names.py` has the same rule for its formats.

use std::collections::HashMap;

pub(crate) use crate::error::quoted;
use crate::error::{InputError, LONGEST_SHOWN, PathStep, Result};

/// Like spaces, these do not count in a name. The last two are invisible, and come with pasted text.
const SEPARATORS: [char; 6] = ['_', '-', '.', ':', '\u{200b}', '\u{feff}'];
/// American spellings, each with the spelling that the formats use.
const OTHER_SPELLINGS: [(&str, &str); 2] = [("aluminum", "aluminium"), ("catalog", "catalogue")];
/// A name with at least this many letters is taken for a slip if it starts a known one.
const SHORTEST_PREFIX: usize = 3;
/// One letter in this many may be wrong in a slip.
const LETTERS_PER_EDIT: usize = 3;

/// Finds the position of the known key or keyword that `typed` spells.
///
/// Letter case, spaces and separators do not count. If that makes several known names alike, the
/// one that `typed` spells most strictly wins, and there is no match if they tie.
pub fn find_name<'a>(typed: &str, known: impl Iterator<Item = &'a str> + Clone) -> Option<usize> {
    let typed = typed.trim();
    let only_match = |is_match: &dyn Fn(&str) -> bool| {
        let mut matches = known.clone().enumerate().filter(|(_, name)| is_match(name));
        let (position, _) = matches.next()?;
        matches.next().is_none().then_some(position)
    };
    known
        .clone()
        .position(|name| name == typed)
        .or_else(|| only_match(&|name| name.eq_ignore_ascii_case(typed)))
        .or_else(|| only_match(&|name| is_spelling_of(typed, name)))
}

/// Tells whether `typed` spells a key or keyword, apart from letter case, spaces and separators.
pub fn is_spelling_of(typed: &str, name: &str) -> bool {
    // A hyphen in front is a minus sign, and "-uz" must not pass for "uz".
    if typed.trim_start().starts_with('-') {
        return false;
    }
    let spells = |name| letters(typed).eq(letters(name));
    spells(name) || OTHER_SPELLINGS.iter().any(|&(other, ours)| ours == name && spells(other))
}

/// Returns the characters of a name that count, in lower case.
fn letters(name: &str) -> impl Iterator<Item = char> {
    let counts = |letter: &char| !(letter.is_whitespace() || SEPARATORS.contains(letter));
    name.chars().filter(counts).map(|letter| letter.to_ascii_lowercase())
}

/// Finds the known name that `typed` is most likely a slip for.
pub fn closest<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    if typed.len() > LONGEST_SHOWN {
        return None;
    }
    let typed = typed.to_lowercase();
    let edits_if_near = |name: &str| {
        let name = name.to_lowercase();
        let edits = strsim::osa_distance(&typed, &name);
        let shorter = typed.len().min(name.len());
        let is_prefix =
            shorter >= SHORTEST_PREFIX && (name.starts_with(&typed) || typed.starts_with(&name));
        (edits <= (shorter + 1) / LETTERS_PER_EDIT || is_prefix).then_some(edits)
    };
    let known = known.into_iter().filter(|name| name.len() <= LONGEST_SHOWN);
    let near = known.filter_map(|name| Some((edits_if_near(name)?, name)));
    near.min_by_key(|&(edits, _)| edits).map(|(_, name)| name)
}

fn did_you_mean(name: &str) -> String {
    format!("did you mean {}?", quoted(name))
}

/// Says what to type instead of an unknown key or keyword: the closest one, or else all of them.
pub fn advice(typed: &str, known: &[&str]) -> String {
    match closest(typed, known.iter().copied()) {
        Some(name) => did_you_mean(name),
        None => format!("expected one of: {}", known.join(", ")),
    }
}

/// Makes the error for an id that no `noun` has, and suggests `near` if there is one.
pub fn unknown_id(noun: &str, id: &str, near: Option<&str>) -> InputError {
    let hint = near.map(|near| format!("; {}", did_you_mean(near))).unwrap_or_default();
    InputError::new(format!("unknown {noun} {}{hint}", quoted(id)))
}

/// Finds the records of one table by their ids.
#[derive(Debug)]
pub struct IdIndex<'a> {
    noun: &'static str,
    ids: Vec<&'a str>,
    positions: HashMap<&'a str, usize>,
}

impl<'a> IdIndex<'a> {
    /// Indexes ids, and refuses one that is repeated. `noun` is what a message calls one record.
    ///
    /// The error's path is the position of the repetition.
    pub fn new(noun: &'static str, ids: impl IntoIterator<Item = &'a str>) -> Result<Self> {
        let ids: Vec<_> = ids.into_iter().collect();
        let mut positions = HashMap::with_capacity(ids.len());
        for (position, &id) in ids.iter().enumerate() {
            if let Some(earlier) = positions.insert(id, position) {
                let (first, second) = (earlier + 1, position + 1);
                let cause = format!("duplicate id, in records {first} and {second}");
                let label = format!("{noun} {}", quoted(id));
                let steps = [PathStep::Position(position)];
                return Err(InputError::new(cause).within_steps(label, steps));
            }
        }
        Ok(Self { noun, ids, positions })
    }

    /// Returns the position of the record with this id, if there is one.
    pub fn get(&self, id: &str) -> Option<usize> {
        self.positions.get(id).copied()
    }

    /// Returns the position of the record with this id, and refuses an unknown id.
    pub fn find(&self, id: &str) -> Result<usize> {
        self.get(id).ok_or_else(|| unknown_id(self.noun, id, closest(id, self.ids.iter().copied())))
    }

    /// Does as [`Self::find`] for an id that stands under `key`, which an error's path then names.
    pub fn find_under(&self, key: &str, id: &str) -> Result<usize> {
        self.find(id).map_err(|error| error.about_key(key))
    }
}

/// Joins the first few items with commas, and says how many more there are.
pub fn listed(items: &[String]) -> String {
    const SHOWN: usize = 8;
    match items.len().saturating_sub(SHOWN) {
        0 => items.join(", "),
        more => format!("{} and {more} more", items[..SHOWN].join(", ")),
    }
}

#[cfg(test)]
mod tests {
    use super::find_name;

    fn found(typed: &str, known: &[&'static str]) -> Option<&'static str> {
        find_name(typed, known.iter().copied()).map(|position| known[position])
    }

    #[test]
    fn case_and_separators_do_not_count() {
        for typed in ["load_cases", " Load Cases ", "load-cases", "loadCases"] {
            assert_eq!(found(typed, &["nodes", "load_cases"]), Some("load_cases"));
        }
        assert_eq!(found("Aluminum", &["steel", "aluminium"]), Some("aluminium"));
        assert_eq!(found("load_case", &["load_cases"]), None);
        assert_eq!(found("-uz", &["uz"]), None);
    }

    #[test]
    fn names_that_are_spelt_alike_stay_distinct() {
        let known = ["Iy", "iy", "a_b", "ab"];
        for name in known {
            assert_eq!(found(name, &known), Some(name));
        }
        assert_eq!(found("AB", &known), Some("ab"));
        assert_eq!(found("IY", &known), None);
        assert_eq!(found("a-b", &known), None);
    }
}
