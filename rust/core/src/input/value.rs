//! The parsed form of a JSON or TOML document, and the limits on its size.
//!
//! Unlike the usual JSON value, it keeps the order of keys, repeated keys and NaN, so that the
//! checks can find them and messages can name them.

use std::borrow::Cow;
use std::cell::Cell;
use std::fmt;

use serde::de::{self, Deserialize, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};

use super::names::{is_spelling_of, quoted};
use crate::error::{InputError, Result, refuse};
use crate::platform::interrupt::checkpoint;
use crate::platform::memory::{SMALL_BYTES, require_memory};

pub const MAX_NESTING: usize = 32;
pub const MAX_LIST_LENGTH: usize = 5_000_000;
pub const MAX_VALUES: usize = 40_000_000;

/// How many values or records are read between two chances to interrupt.
pub const READ_AT_ONCE: usize = 1 << 14;

/// The keys and values of a record, in the order of the file.
pub type Entries = Vec<(Cow<'static, str>, Value)>;

/// A document, or any part of one.
#[derive(Debug, Clone, PartialEq)]
pub enum Value {
    Null,
    Flag(bool),
    /// A whole number is kept apart from `Number`, so that a long numeric id keeps every digit.
    Integer(i64),
    Number(f64),
    Text(Cow<'static, str>),
    List(Vec<Value>),
    Record(Entries),
}

impl Value {
    /// Parses JSON, allowing comments and trailing commas.
    pub fn parse(text: &str) -> Result<Self> {
        if text.trim().is_empty() {
            refuse!("is empty");
        }
        require_memory_to_read(text, 1.0)?;
        json5::from_str(text).map_err(|error| {
            // An error without a code is one of our own limits.
            let refusal = match error.code() {
                Some(_) => InputError::new(format!("is not valid JSON: {error}")),
                None => InputError::new(error.to_string()),
            };
            match error.position() {
                Some(position) => refusal.with_line(position.line + 1),
                None => refusal,
            }
        })
    }

    /// Makes a value that holds a copy of `text`.
    pub fn text_of(text: &str) -> Self {
        Self::Text(text.to_owned().into())
    }

    /// Returns the entries of a record. Any other value has none.
    pub fn entries(&self) -> &[(Cow<'static, str>, Value)] {
        match self {
            Self::Record(entries) => entries,
            _ => &[],
        }
    }

    /// Returns the value under a key of a record.
    pub fn get(&self, key: &str) -> Option<&Value> {
        self.entries().iter().find(|(name, _)| name == key).map(|(_, value)| value)
    }

    /// Does as [`Value::get`] for a record whose keys are still as the user typed them.
    pub fn get_as_typed(&self, key: &str) -> Option<&Value> {
        let mut entries = self.entries().iter();
        entries.find(|(typed, _)| is_spelling_of(typed, key)).map(|(_, value)| value)
    }

    /// Returns the value under a key of a record, to be changed. An absent key is added as null.
    pub fn slot(&mut self, key: &'static str) -> &mut Value {
        let Self::Record(entries) = self else { unreachable!("only a record has keys") };
        let index = entries.iter().position(|(name, _)| name == key).unwrap_or_else(|| {
            entries.push((key.into(), Self::Null));
            entries.len() - 1
        });
        &mut entries[index].1
    }

    /// Returns the items of a list, to be changed. Any other value becomes an empty list first.
    pub fn items_mut(&mut self) -> &mut Vec<Value> {
        if !matches!(self, Self::List(_)) {
            *self = Self::List(Vec::new());
        }
        let Self::List(items) = self else { unreachable!() };
        items
    }

    pub fn as_number(&self) -> Option<f64> {
        match *self {
            Self::Integer(integer) => Some(integer as f64),
            Self::Number(number) => Some(number),
            _ => None,
        }
    }

    pub fn as_text(&self) -> Option<&str> {
        match self {
            Self::Text(text) => Some(text),
            _ => None,
        }
    }

    /// Returns the number under a key, if there is one.
    pub fn number(&self, key: &str) -> Option<f64> {
        self.get(key)?.as_number()
    }

    /// Returns the text under a key, if there is any.
    pub fn text(&self, key: &str) -> Option<&str> {
        self.get(key)?.as_text()
    }

    /// Returns whether the value under a key is true, if the key is there.
    pub fn flag(&self, key: &str) -> Option<bool> {
        self.get(key).map(|value| *value == Self::Flag(true))
    }

    /// Returns the list under a key. It is empty if the key is absent.
    pub fn list(&self, key: &str) -> &[Value] {
        match self.get(key) {
            Some(Self::List(items)) => items,
            _ => &[],
        }
    }

    /// Returns the texts in the list under a key.
    pub fn texts(&self, key: &str) -> impl Iterator<Item = &str> {
        self.list(key).iter().filter_map(Self::as_text)
    }
}

/// Refuses text whose document, and the model built from it, would not fit in memory.
///
/// `copies` is how many times the size of the document the parser takes.
pub fn require_memory_to_read(text: &str, copies: f64) -> Result<()> {
    /// What a key and its value take. Each colon or equals sign is counted as one.
    const BYTES_PER_KEY: f64 = 200.0;
    /// What an item of a list takes. Each comma is counted as one.
    const BYTES_PER_ITEM: f64 = 48.0;
    if copies * BYTES_PER_KEY * text.len() as f64 <= SMALL_BYTES {
        return Ok(());
    }
    let count = |mark: char| text.matches(mark).count() as f64;
    let bytes = BYTES_PER_KEY * (count(':') + count('=')) + BYTES_PER_ITEM * count(',');
    require_memory(copies * bytes + text.len() as f64, "reading it", "divide the model")
}

/// Shows a value briefly, for a message.
impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Null => out.write_str("null"),
            Self::Flag(flag) => write!(out, "{flag}"),
            Self::Integer(integer) => write!(out, "{integer}"),
            Self::Number(number) => write!(out, "{number:?}"),
            Self::Text(text) => out.write_str(&quoted(text)),
            Self::List(_) => out.write_str("a list"),
            Self::Record(_) => out.write_str("a {...} record"),
        }
    }
}

impl<'de> Deserialize<'de> for Value {
    fn deserialize<D: Deserializer<'de>>(source: D) -> std::result::Result<Self, D::Error> {
        BoundedValue { depth: 0, values_read: &Cell::new(0) }.deserialize(source)
    }
}

/// Builds one value for the parser, and stops as soon as a limit on size is passed.
#[derive(Clone, Copy)]
struct BoundedValue<'a> {
    depth: usize,
    values_read: &'a Cell<usize>,
}

type Visited<E> = std::result::Result<Value, E>;

impl BoundedValue<'_> {
    fn nested<E: de::Error>(self) -> std::result::Result<Self, E> {
        if self.depth == MAX_NESTING {
            return Err(E::custom(format!("nesting passes the limit of {MAX_NESTING} levels")));
        }
        Ok(Self { depth: self.depth + 1, ..self })
    }
}

fn push_bounded<T, E: de::Error>(items: &mut Vec<T>, item: T) -> std::result::Result<(), E> {
    if items.len() == MAX_LIST_LENGTH {
        return Err(E::custom(format!("a list passes the limit of {MAX_LIST_LENGTH} entries")));
    }
    items.push(item);
    Ok(())
}

impl<'de> DeserializeSeed<'de> for BoundedValue<'_> {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, source: D) -> Visited<D::Error> {
        if self.values_read.replace(self.values_read.get() + 1) == MAX_VALUES {
            let message = format!("the file passes the limit of {MAX_VALUES} values");
            return Err(de::Error::custom(message));
        }
        if self.values_read.get().is_multiple_of(READ_AT_ONCE) {
            checkpoint();
        }
        source.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for BoundedValue<'_> {
    type Value = Value;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("a JSON value")
    }

    fn visit_unit<E>(self) -> Visited<E> {
        Ok(Value::Null)
    }

    fn visit_bool<E>(self, flag: bool) -> Visited<E> {
        Ok(Value::Flag(flag))
    }

    fn visit_i64<E>(self, integer: i64) -> Visited<E> {
        Ok(Value::Integer(integer))
    }

    fn visit_u64<E>(self, integer: u64) -> Visited<E> {
        Ok(i64::try_from(integer).map_or(Value::Number(integer as f64), Value::Integer))
    }

    fn visit_i128<E>(self, integer: i128) -> Visited<E> {
        Ok(Value::Number(integer as f64))
    }

    fn visit_u128<E>(self, integer: u128) -> Visited<E> {
        Ok(Value::Number(integer as f64))
    }

    fn visit_f64<E>(self, number: f64) -> Visited<E> {
        Ok(Value::Number(number))
    }

    fn visit_str<E>(self, text: &str) -> Visited<E> {
        Ok(Value::text_of(text))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut source: A) -> Visited<A::Error> {
        let (nested, mut items) = (self.nested()?, Vec::new());
        while let Some(item) = source.next_element_seed(nested)? {
            push_bounded(&mut items, item)?;
        }
        Ok(Value::List(items))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut source: A) -> Visited<A::Error> {
        let (nested, mut entries) = (self.nested()?, Entries::new());
        while let Some(key) = source.next_key::<String>()? {
            push_bounded(&mut entries, (key.into(), source.next_value_seed(nested)?))?;
        }
        Ok(Value::Record(entries))
    }
}
