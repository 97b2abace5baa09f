//! Checks a document against a format's keys and types, and puts it in canonical form: keys and
//! keywords as the format spells them, ids as text, numbers as numbers, null entries gone.

use std::collections::HashSet;

use super::names::{advice, quoted};
use super::value::{READ_AT_ONCE, Value};
use crate::error::{Result, refuse};
use crate::platform::interrupt::checkpoint;

/// Bounds on magnitudes, so that products of inputs neither overflow nor vanish.
pub const LARGEST_NUMBER: f64 = 1e30;
pub const SMALLEST_POSITIVE: f64 = 1e-30;

#[derive(Clone, Copy)]
pub enum Kind {
    Number,
    Positive,
    /// A number from the first to the second.
    Between(f64, f64),
    /// A whole number from the first to the second.
    Whole(i64, i64),
    NumberOrId,
    Flag,
    Text,
    Id,
    Keyword(&'static [&'static str]),
    /// A lone item counts as a list of one.
    List(&'static Kind),
    /// A list of ids, or the word "all".
    IdsOrAll,
    /// A record with ids for keys.
    ById(&'static Kind),
    Record(&'static [Field]),
    Table(&'static Table),
}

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

/// A list of records of one kind.
pub struct Table {
    pub key: &'static str,
    /// What a message calls one record.
    pub noun: &'static str,
    pub max_records: usize,
    pub fields: &'static [Field],
}

impl Table {
    pub const fn field(&'static self) -> Field {
        optional(self.key, Kind::Table(self))
    }

    /// Reads each record of the table in `parent`; an error names its record.
    pub fn read<'a, T>(
        &self,
        parent: &'a Value,
        mut read_record: impl FnMut(&'a Value) -> Result<T>,
    ) -> Result<Vec<T>> {
        let records = parent.list(self.key).iter().enumerate();
        records
            .map(|(index, record)| {
                checkpoint_after(index);
                read_record(record).map_err(|error| error.within(self.label(index, record)))
            })
            .collect()
    }

    /// Names a record by its id or, without one, by its position and what it refers to.
    pub fn label(&self, index: usize, record: &Value) -> String {
        let shown = |key| record.get_in_any_case(key).and_then(|value| as_id(value).ok());
        let ids = self.fields.iter().filter(|field| matches!(field.kind, Kind::Id));
        let ids: Vec<_> = ids.filter_map(|field| Some((field.key, shown(field.key)?))).collect();
        match ids.as_slice() {
            [("id", id), ..] => format!("{} {}", self.noun, quoted(id)),
            [] => format!("{} record {}", self.key, index + 1),
            ids => {
                let ids: Vec<_> =
                    ids.iter().map(|(key, id)| format!("{key} {}", quoted(id))).collect();
                format!("{} record {} ({})", self.key, index + 1, ids.join(", "))
            }
        }
    }

    fn normalise(&self, value: &mut Value) -> Result<()> {
        let Value::List(records) = value else {
            refuse!("{} must be a list of records, not {value}", quoted(self.key));
        };
        if records.len() > self.max_records {
            let (key, count, limit) = (quoted(self.key), records.len(), self.max_records);
            refuse!("{key} has {count} records; the limit is {limit}");
        }
        for (index, record) in records.iter_mut().enumerate() {
            checkpoint_after(index);
            normalise_record(record, self.fields)
                .map_err(|error| error.within(self.label(index, record)))?;
        }
        Ok(())
    }
}

fn checkpoint_after(records: usize) {
    if (records + 1).is_multiple_of(READ_AT_ONCE) {
        checkpoint();
    }
}

pub fn normalise_record(record: &mut Value, fields: &[Field]) -> Result<()> {
    let Value::Record(entries) = record else {
        refuse!("expected a {{...}} record, not {record}");
    };
    let mut seen = 0_u64;
    for (key, value) in entries.iter_mut() {
        let typed = key.trim();
        let Some(position) = fields.iter().position(|field| field.key.eq_ignore_ascii_case(typed))
        else {
            let keys: Vec<_> = fields.iter().map(|field| field.key).collect();
            refuse!("unknown key {}; {}", quoted(typed), advice(typed, &keys));
        };
        let field = &fields[position];
        if seen & (1 << position) != 0 {
            refuse!("duplicate key {}", quoted(field.key));
        }
        seen |= 1 << position;
        *key = field.key.into();
        match (&*value, field.kind) {
            (Value::Null, _) => {}
            (_, Kind::Table(table)) => table.normalise(value)?,
            (_, kind) => normalise(value, kind).map_err(|error| error.within(quoted(field.key)))?,
        }
    }
    entries.retain(|(_, value)| *value != Value::Null);
    match fields.iter().find(|field| field.required && record.get(field.key).is_none()) {
        Some(missing) => refuse!("{} is missing", quoted(missing.key)),
        None => Ok(()),
    }
}

fn normalise(value: &mut Value, kind: Kind) -> Result<()> {
    match kind {
        Kind::Number | Kind::Positive => {
            let number = as_number(value)?;
            if matches!(kind, Kind::Positive) && number < SMALLEST_POSITIVE {
                match number > 0.0 {
                    true => refuse!("{value} is below the limit of {SMALLEST_POSITIVE:e}"),
                    false => refuse!("must be positive, not {value}"),
                }
            }
            if value.as_text().is_some() {
                *value = Value::Number(number);
            }
        }
        Kind::Between(lowest, highest) => {
            normalise(value, Kind::Number)?;
            if !(lowest..=highest).contains(&as_number(value)?) {
                refuse!("must be from {lowest} to {highest}, not {value}");
            }
        }
        Kind::Whole(lowest, highest) => {
            let number = as_number(value)?;
            let whole = if let Value::Integer(exact) = *value { exact } else { number as i64 };
            if whole as f64 != number || !(lowest..=highest).contains(&whole) {
                refuse!("must be a whole number from {lowest} to {highest}, not {value}");
            }
            *value = Value::Integer(whole);
        }
        Kind::NumberOrId if value.as_text().is_some_and(|it| it.trim().parse::<f64>().is_err()) => {
            normalise(value, Kind::Id)?;
        }
        Kind::NumberOrId => normalise(value, Kind::Number)?,
        Kind::Flag => *value = Value::Flag(as_flag(value)?),
        Kind::Text if value.as_text().is_some() => {}
        Kind::Text | Kind::Id => *value = Value::Text(as_id(value)?.into()),
        Kind::Keyword(keywords) => *value = Value::Text(as_keyword(value, keywords)?.into()),
        Kind::IdsOrAll if as_keyword(value, &["all"]).is_ok() => *value = Value::Text("all".into()),
        Kind::IdsOrAll => normalise(value, Kind::List(&Kind::Id))?,
        Kind::List(item_kind) => {
            if !matches!(value, Value::List(_)) {
                *value = Value::List(vec![value.clone()]);
            }
            value.items_mut().iter_mut().try_for_each(|item| normalise(item, *item_kind))?;
        }
        Kind::ById(item_kind) => {
            let Value::Record(entries) = value else {
                refuse!("expected a {{...}} record, not {value}");
            };
            let mut seen = HashSet::new();
            for (id, item) in entries {
                *id = id.trim().to_owned().into();
                if !seen.insert(id.clone()) {
                    refuse!("duplicate key {}", quoted(id));
                }
                normalise(item, *item_kind).map_err(|error| error.within(quoted(id)))?;
            }
        }
        Kind::Record(fields) => normalise_record(value, fields)?,
        Kind::Table(table) => table.normalise(value)?,
    }
    Ok(())
}

pub fn as_number(value: &Value) -> Result<f64> {
    match value.as_number().or_else(|| value.as_text()?.trim().parse().ok()) {
        None => refuse!("must be a number such as 1234.5, not {value}"),
        Some(number) if !number.is_finite() => refuse!("must be a finite number, not {value}"),
        Some(number) if number.abs() > LARGEST_NUMBER => {
            refuse!("{value} is beyond the limit of {LARGEST_NUMBER:e}")
        }
        Some(number) => Ok(number),
    }
}

fn as_flag(value: &Value) -> Result<bool> {
    match (value, as_keyword(value, &["true", "false"])) {
        (Value::Flag(flag), _) => Ok(*flag),
        (Value::Integer(integer @ (0 | 1)), _) => Ok(*integer == 1),
        (_, Ok(word)) => Ok(word == "true"),
        _ => refuse!("must be true or false, not {value}"),
    }
}

fn as_id(value: &Value) -> Result<String> {
    match value {
        Value::Text(text) if text.trim().is_empty() => refuse!("must not be empty"),
        Value::Text(text) => Ok(text.trim().to_owned()),
        Value::Integer(integer) => Ok(integer.to_string()),
        // Prints 7.0 as 7: exporters turn whole numbers into floats.
        Value::Number(number) if number.is_finite() => Ok(number.to_string()),
        _ => refuse!("must be text or a number, not {value}"),
    }
}

fn as_keyword(value: &Value, keywords: &[&'static str]) -> Result<&'static str> {
    let typed = value.as_text().unwrap_or_default().trim();
    match keywords.iter().find(|keyword| keyword.eq_ignore_ascii_case(typed)) {
        Some(keyword) => Ok(keyword),
        None => refuse!("{value} is not known; {}", advice(typed, keywords)),
    }
}
