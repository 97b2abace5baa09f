//! Checks a document against a format's keys and types, and puts it in canonical form.
//!
//! In canonical form, keys and keywords are spelt as the format spells them, ids are text, numbers
//! are numbers, and null entries are gone. The readers of each discipline rely on that.

use std::collections::HashSet;

use super::names::{IdIndex, advice, find_name, quoted};
use super::numbers::{number_in_quotes, without_group_marks};
use super::value::{READ_AT_ONCE, Value};
use crate::error::{InputError, PathStep, Result, refuse};
use crate::platform::interrupt::checkpoint;

/// The largest magnitude of any number, so that products of inputs do not overflow.
pub const LARGEST_NUMBER: f64 = 1e30;
/// The least value of a number that must be positive, so that products of inputs do not vanish.
pub const SMALLEST_POSITIVE: f64 = 1e-30;

/// The type of the value under a key.
#[derive(Clone, Copy)]
pub enum Kind {
    Number,
    Positive,
    /// A number from the first bound to the second.
    Between(f64, f64),
    /// A whole number from the first bound to the second.
    Whole(i64, i64),
    /// A number, or the id of something that gives numbers, such as a schedule.
    NumberOrId,
    /// True or false.
    Flag,
    Text,
    /// Text that is not empty. A number counts as its digits.
    Id,
    /// One of these words.
    Keyword(&'static [&'static str]),
    /// A list of values of one type. A lone value counts as a list of one.
    List(&'static Kind),
    /// A list of ids, or the word "all".
    IdsOrAll,
    /// A record whose keys are ids, and whose values are of one type.
    ById(&'static Kind),
    Record(&'static [Field]),
    Table(&'static Table),
}

/// One key that a record may have.
pub struct Field {
    pub key: &'static str,
    pub(super) kind: Kind,
    pub(super) required: bool,
}

pub const fn required(key: &'static str, kind: Kind) -> Field {
    Field { key, kind, required: true }
}

pub const fn optional(key: &'static str, kind: Kind) -> Field {
    Field { key, kind, required: false }
}

/// A list of records that all have the same fields.
pub struct Table {
    /// The key under which the list stands.
    pub key: &'static str,
    /// What a message calls one record.
    pub noun: &'static str,
    pub max_records: usize,
    pub fields: &'static [Field],
}

impl Table {
    /// Returns the field that holds this table in the record around it.
    pub const fn field(&'static self) -> Field {
        optional(self.key, Kind::Table(self))
    }

    /// Reads each record of this table in `parent`. An error is given its record as its place.
    pub fn read<'a, T>(
        &self,
        parent: &'a Value,
        mut read_record: impl FnMut(&'a Value) -> Result<T>,
    ) -> Result<Vec<T>> {
        let records = parent.list(self.key).iter().enumerate();
        records
            .map(|(index, record)| {
                checkpoint_after(index);
                read_record(record).map_err(|error| self.within_record(error, index, record))
            })
            .collect()
    }

    /// Indexes the records of this table in `parent` by their ids, and refuses a repeated id.
    pub fn index<'a>(&self, parent: &'a Value) -> Result<IdIndex<'a>> {
        let ids = parent.list(self.key).iter().map(|record| record.text("id").unwrap_or_default());
        IdIndex::new(self.noun, ids).map_err(|error| error.about_key(self.key))
    }

    /// Names a record by its id or, if it has none, by its number and the ids that it refers to.
    pub fn label(&self, index: usize, record: &Value) -> String {
        if let Some(id) = self.own_id(record) {
            return format!("{} {}", self.noun, quoted(&id));
        }
        let references = self.fields.iter().filter(|field| matches!(field.kind, Kind::Id));
        let references: Vec<_> = references
            .filter_map(|field| {
                let id = as_id(record.get_as_typed(field.key)?).ok()?;
                Some(format!("{} {}", field.key, quoted(&id)))
            })
            .collect();
        match references.as_slice() {
            [] => format!("{} record {}", self.key, index + 1),
            _ => format!("{} record {} ({})", self.key, index + 1, references.join(", ")),
        }
    }

    /// Gives an error the record with this id as its place.
    pub fn within_id(&self, error: InputError, id: &str) -> InputError {
        let steps = [PathStep::Key(self.key.into()), PathStep::Id(id.into())];
        error.within_steps(format_args!("{} {}", self.noun, quoted(id)), steps)
    }

    fn within_record(&self, error: InputError, index: usize, record: &Value) -> InputError {
        match self.own_id(record) {
            Some(id) => self.within_id(error, &id),
            None => {
                let steps = [PathStep::Key(self.key.into()), PathStep::Position(index)];
                error.within_steps(self.label(index, record), steps)
            }
        }
    }

    /// Returns a record's id, if this table has ids and the record has a valid one.
    fn own_id(&self, record: &Value) -> Option<String> {
        let field = self.fields.iter().find(|field| field.key == "id")?;
        as_id(record.get_as_typed(field.key)?).ok()
    }

    fn normalise(&self, value: &mut Value) -> Result<()> {
        let key = self.key;
        let Value::List(records) = value else {
            refuse!(about = key, "{} must be a list of records, not {value}", quoted(key));
        };
        if records.len() > self.max_records {
            let (count, limit) = (records.len(), self.max_records);
            refuse!(about = key, "{} has {count} records; the limit is {limit}", quoted(key));
        }
        for (index, record) in records.iter_mut().enumerate() {
            checkpoint_after(index);
            normalise_record(record, self.fields)
                .map_err(|error| self.within_record(error, index, record))?;
        }
        Ok(())
    }
}

/// Lets the caller interrupt a long table, now and then.
fn checkpoint_after(index: usize) {
    if (index + 1).is_multiple_of(READ_AT_ONCE) {
        checkpoint();
    }
}

/// Checks a record, and all that it holds, against its fields, and puts it in canonical form.
pub fn normalise_record(record: &mut Value, fields: &[Field]) -> Result<()> {
    let Value::Record(entries) = record else {
        refuse!("expected a {{...}} record, not {record}");
    };
    // There is one bit for each field; no record of a format has more than 64.
    let mut seen = 0_u64;
    for (key, value) in entries.iter_mut() {
        let position = find_field(key, fields)?;
        let field = &fields[position];
        if seen & (1 << position) != 0 {
            refuse!("duplicate key {}", quoted(field.key));
        }
        seen |= 1 << position;
        *key = field.key.into();
        match (&*value, field.kind) {
            (Value::Null, _) => {}
            // A table names its own records in errors.
            (_, Kind::Table(table)) => table.normalise(value)?,
            (_, kind) => normalise(value, kind).map_err(|error| error.within_key(field.key))?,
        }
    }
    entries.retain(|(_, value)| *value != Value::Null);
    match fields.iter().find(|field| field.required && record.get(field.key).is_none()) {
        Some(missing) => refuse!(about = missing.key, "{} is missing", quoted(missing.key)),
        None => Ok(()),
    }
}

fn find_field(typed: &str, fields: &[Field]) -> Result<usize> {
    let keys = fields.iter().map(|field| field.key);
    if let Some(position) = find_name(typed, keys.clone()) {
        return Ok(position);
    }
    let (typed, keys): (_, Vec<_>) = (typed.trim(), keys.collect());
    refuse!(about = typed, "unknown key {}; {}", quoted(typed), advice(typed, &keys))
}

fn normalise(value: &mut Value, kind: Kind) -> Result<()> {
    match kind {
        Kind::Number => normalise_number(value)?,
        Kind::Positive => {
            check_positive(value)?;
            normalise_number(value)?;
        }
        Kind::Between(lowest, highest) => {
            normalise_number(value)?;
            if !(lowest..=highest).contains(&as_number(value)?) {
                refuse!("must be from {lowest} to {highest}, not {value}");
            }
        }
        Kind::Whole(lowest, highest) => *value = Value::Integer(as_whole(value, lowest, highest)?),
        // Only the plainest numbers count here, because "1_200" may well be an id.
        Kind::NumberOrId => match value.as_text() {
            Some(text) if text.trim().parse::<f64>().is_err() => normalise(value, Kind::Id)?,
            _ => normalise_number(value)?,
        },
        Kind::Flag => *value = Value::Flag(as_flag(value)?),
        Kind::Text if value.as_text().is_some() => {}
        Kind::Text | Kind::Id => *value = Value::Text(as_id(value)?.into()),
        Kind::Keyword(keywords) => *value = Value::Text(as_keyword(value, keywords)?.into()),
        // The word is not spelt loosely here, because "A-LL" may be an id.
        Kind::IdsOrAll if is_word(value, "all") => *value = Value::Text("all".into()),
        Kind::IdsOrAll => normalise_list(value, Kind::Id)?,
        Kind::List(item_kind) => normalise_list(value, *item_kind)?,
        Kind::ById(item_kind) => normalise_by_id(value, *item_kind)?,
        Kind::Record(fields) => normalise_record(value, fields)?,
        Kind::Table(table) => table.normalise(value)?,
    }
    Ok(())
}

/// Turns a number in quotes into a number. An integer stays one, so that it is written as it came.
fn normalise_number(value: &mut Value) -> Result<()> {
    let number = as_number(value)?;
    if value.as_text().is_some() {
        *value = Value::Number(number);
    }
    Ok(())
}

fn normalise_list(value: &mut Value, item_kind: Kind) -> Result<()> {
    // Where a list of numbers is expected, "100 200" is more likely two of them than one.
    let is_grouped = value.as_text().is_some_and(|text| without_group_marks(text.trim()).is_some());
    if is_grouped && matches!(item_kind, Kind::Number | Kind::Positive | Kind::Between(..)) {
        return Err(not_a_number(value));
    }
    if !matches!(value, Value::List(_)) {
        *value = Value::List(vec![value.clone()]);
    }
    value.items_mut().iter_mut().try_for_each(|item| normalise(item, item_kind))
}

fn normalise_by_id(value: &mut Value, item_kind: Kind) -> Result<()> {
    let Value::Record(entries) = value else {
        refuse!("expected a {{...}} record, not {value}");
    };
    let mut seen = HashSet::new();
    for (id, item) in entries {
        *id = id.trim().to_owned().into();
        if !seen.insert(id.clone()) {
            refuse!("duplicate key {}", quoted(id));
        }
        normalise(item, item_kind).map_err(|error| error.within_key(id))?;
    }
    Ok(())
}

/// Reads a finite number of a safe size. It may be in quotes.
pub fn as_number(value: &Value) -> Result<f64> {
    match value.as_number().or_else(|| number_in_quotes(value.as_text()?)) {
        None => Err(not_a_number(value)),
        Some(number) if !number.is_finite() => refuse!("must be a finite number, not {value}"),
        Some(number) if number.abs() > LARGEST_NUMBER => {
            refuse!("{value} is beyond the limit of {LARGEST_NUMBER:e}")
        }
        Some(number) => Ok(number),
    }
}

fn not_a_number(value: &Value) -> InputError {
    InputError::new(format!("must be a number such as 1234.5, not {value}"))
}

fn check_positive(value: &Value) -> Result<()> {
    let number = as_number(value)?;
    if number <= 0.0 {
        refuse!("must be positive, not {value}");
    }
    if number < SMALLEST_POSITIVE {
        refuse!("{value} is below the limit of {SMALLEST_POSITIVE:e}");
    }
    Ok(())
}

fn as_whole(value: &Value, lowest: i64, highest: i64) -> Result<i64> {
    let number = as_number(value)?;
    let whole = if let Value::Integer(exact) = *value { exact } else { number as i64 };
    if whole as f64 != number || !(lowest..=highest).contains(&whole) {
        refuse!("must be a whole number from {lowest} to {highest}, not {value}");
    }
    Ok(whole)
}

fn as_flag(value: &Value) -> Result<bool> {
    match value {
        Value::Flag(flag) => Ok(*flag),
        Value::Integer(integer @ (0 | 1)) => Ok(*integer == 1),
        _ if is_word(value, "true") => Ok(true),
        _ if is_word(value, "false") => Ok(false),
        _ => refuse!("must be true or false, not {value}"),
    }
}

fn is_word(value: &Value, word: &str) -> bool {
    value.as_text().is_some_and(|text| text.trim().eq_ignore_ascii_case(word))
}

fn as_id(value: &Value) -> Result<String> {
    match value {
        Value::Text(text) if text.trim().is_empty() => refuse!("must not be empty"),
        Value::Text(text) => Ok(text.trim().to_owned()),
        Value::Integer(integer) => Ok(integer.to_string()),
        // This prints 7.0 as 7, because exporters turn whole numbers into floats.
        Value::Number(number) if number.is_finite() => Ok(number.to_string()),
        _ => refuse!("must be text or a number, not {value}"),
    }
}

fn as_keyword(value: &Value, keywords: &[&'static str]) -> Result<&'static str> {
    let typed = value.as_text().unwrap_or_default().trim();
    match find_name(typed, keywords.iter().copied()) {
        Some(position) => Ok(keywords[position]),
        None => refuse!("{value} is not known; {}", advice(typed, keywords)),
    }
}
