//! Users' names in messages and look-ups.

use std::collections::HashMap;

use crate::error::{Result, refuse};

const LONGEST_SHOWN: usize = 80;

/// A name in quotes, with control characters escaped and a very long one cut short.
pub fn quoted(name: &str) -> String {
    match name.char_indices().nth(LONGEST_SHOWN) {
        Some((cut, _)) => format!("{:?}...", &name[..cut]),
        None => format!("{name:?}"),
    }
}

/// The known name that `typed` is most likely a slip for.
pub fn closest<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    if typed.len() > LONGEST_SHOWN {
        return None;
    }
    let typed = typed.to_lowercase();
    let score = |name: &str| {
        let name = name.to_lowercase();
        let edits = strsim::osa_distance(&typed, &name);
        let shorter = typed.len().min(name.len());
        let extends = shorter >= 3 && (name.starts_with(&typed) || typed.starts_with(&name));
        (edits <= (shorter + 1) / 3 || extends).then_some(edits)
    };
    let scored = known.into_iter().filter(|name| name.len() <= LONGEST_SHOWN);
    let scored = scored.filter_map(|name| Some((score(name)?, name)));
    scored.min_by_key(|&(edits, _)| edits).map(|(_, name)| name)
}

/// What to type instead of an unknown key or keyword.
pub fn advice(typed: &str, known: &[&str]) -> String {
    match closest(typed, known.iter().copied()) {
        Some(name) => format!("did you mean {}?", quoted(name)),
        None => format!("expected one of: {}", known.join(", ")),
    }
}

/// The positions of one table's ids.
#[derive(Debug)]
pub struct IdIndex<'a> {
    noun: &'static str,
    ids: Vec<&'a str>,
    positions: HashMap<&'a str, usize>,
}

impl<'a> IdIndex<'a> {
    pub fn new(noun: &'static str, ids: impl IntoIterator<Item = &'a str>) -> Result<Self> {
        let ids: Vec<_> = ids.into_iter().collect();
        let mut positions = HashMap::with_capacity(ids.len());
        for (position, &id) in ids.iter().enumerate() {
            if let Some(earlier) = positions.insert(id, position) {
                let (first, second) = (earlier + 1, position + 1);
                refuse!("{noun} {}: duplicate id, in records {first} and {second}", quoted(id));
            }
        }
        Ok(Self { noun, ids, positions })
    }

    pub fn get(&self, id: &str) -> Option<usize> {
        self.positions.get(id).copied()
    }

    pub fn find(&self, id: &str) -> Result<usize> {
        if let Some(position) = self.get(id) {
            return Ok(position);
        }
        let hint = closest(id, self.ids.iter().copied())
            .map(|near| format!("; did you mean {}?", quoted(near)));
        refuse!("unknown {} {}{}", self.noun, quoted(id), hint.unwrap_or_default())
    }
}

/// The first few items, and how many more there are.
pub fn listed(items: &[String]) -> String {
    const SHOWN: usize = 8;
    match items.len().saturating_sub(SHOWN) {
        0 => items.join(", "),
        more => format!("{} and {more} more", items[..SHOWN].join(", ")),
    }
}
