//! A JSON document that keeps what error messages need: key order, repeated keys and NaN.

use std::borrow::Cow;
use std::cell::Cell;
use std::fmt;

use serde::de::{self, Deserialize, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};

use super::names::quoted;
use crate::error::{InputError, Result, refuse};
use crate::platform::interrupt::checkpoint;
use crate::platform::memory::{SMALL_BYTES, require_memory};

pub const MAX_NESTING: usize = 32;
pub const MAX_LIST_LENGTH: usize = 5_000_000;
pub const MAX_VALUES: usize = 40_000_000;

/// So many values or records are read between two checkpoints.
pub const READ_AT_ONCE: usize = 1 << 14;

pub type Entries = Vec<(Cow<'static, str>, Value)>;

#[derive(Debug, Clone, PartialEq)]
pub enum Value {
    Null,
    Flag(bool),
    /// Apart from `Number`, so that a long numeric id keeps every digit.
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
        json5::from_str(text).map_err(|error| match error.code() {
            Some(_) => InputError::new(format!("is not valid JSON: {error}")),
            None => InputError::new(error.to_string()),
        })
    }

    pub fn text_of(text: &str) -> Self {
        Self::Text(text.to_owned().into())
    }

    /// The entries of a record; anything else has none.
    pub fn entries(&self) -> &[(Cow<'static, str>, Value)] {
        match self {
            Self::Record(entries) => entries,
            _ => &[],
        }
    }

    pub fn get(&self, key: &str) -> Option<&Value> {
        self.entries().iter().find(|(name, _)| name == key).map(|(_, value)| value)
    }

    /// As [`Value::get`], for a record whose keys are still as the user typed them.
    pub fn get_in_any_case(&self, key: &str) -> Option<&Value> {
        let mut entries = self.entries().iter();
        entries.find(|(name, _)| name.trim().eq_ignore_ascii_case(key)).map(|(_, value)| value)
    }

    /// The value under a key of a record, added as null if absent.
    pub fn slot(&mut self, key: &'static str) -> &mut Value {
        let Self::Record(entries) = self else { unreachable!("only a record has keys") };
        let index = entries.iter().position(|(name, _)| name == key).unwrap_or_else(|| {
            entries.push((key.into(), Self::Null));
            entries.len() - 1
        });
        &mut entries[index].1
    }

    /// The items of a list; anything else is replaced by an empty list first.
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

    pub fn number(&self, key: &str) -> Option<f64> {
        self.get(key)?.as_number()
    }

    pub fn text(&self, key: &str) -> Option<&str> {
        self.get(key)?.as_text()
    }

    pub fn flag(&self, key: &str) -> Option<bool> {
        self.get(key).map(|value| *value == Self::Flag(true))
    }

    /// The list under a key; empty if absent.
    pub fn list(&self, key: &str) -> &[Value] {
        match self.get(key) {
            Some(Self::List(items)) => items,
            _ => &[],
        }
    }

    pub fn texts(&self, key: &str) -> impl Iterator<Item = &str> {
        self.list(key).iter().filter_map(Self::as_text)
    }
}

/// For a document and the model that is built from it. A parser may hold several `copies`.
pub fn require_memory_to_read(text: &str, copies: f64) -> Result<()> {
    /// A key with its value, and a value in a list, which a comma stands for.
    const BYTES_PER_KEY: f64 = 200.0;
    const BYTES_PER_ITEM: f64 = 48.0;
    if copies * BYTES_PER_KEY * text.len() as f64 <= SMALL_BYTES {
        return Ok(());
    }
    let count = |mark: char| text.matches(mark).count() as f64;
    let bytes = BYTES_PER_KEY * (count(':') + count('=')) + BYTES_PER_ITEM * count(',');
    require_memory(copies * bytes + text.len() as f64, "reading it", "divide the model")
}

/// A short form for messages.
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

/// Reads one value, refusing as soon as a limit is passed.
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
