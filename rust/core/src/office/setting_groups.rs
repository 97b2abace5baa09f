//! Reads groups of numeric settings, each of which is declared once with its key, range and
//! default.
//!
//! Reading also writes the defaults into the document, so that a result can show every setting.

use crate::error::{InputError, Result};
use crate::input::value::Value;

/// The values that a setting may have.
#[derive(Clone, Copy)]
pub struct Range {
    low: f64,
    high: f64,
    is_whole: bool,
}

pub const fn between(low: f64, high: f64) -> Range {
    Range { low, high, is_whole: false }
}

pub const fn whole(low: f64, high: f64) -> Range {
    Range { low, high, is_whole: true }
}

const LARGEST: f64 = 1e12;
pub const POSITIVE: Range = between(1e-6, LARGEST);
pub const NOT_NEGATIVE: Range = between(0.0, LARGEST);
pub const FRACTION: Range = between(0.0, 1.0);
pub const TEMPERATURE: Range = between(-100.0, 100.0);

impl Range {
    /// Returns the number under a key, if there is one, and refuses it if it is out of range.
    pub fn find(self, record: &Value, key: &str) -> Result<Option<f64>> {
        let Some(value) = record.get(key) else { return Ok(None) };
        let (Self { low, high, is_whole }, number) = (self, value.as_number().unwrap_or(f64::NAN));
        let rule = match () {
            _ if is_whole && number.fract() != 0.0 => "must be a whole number".into(),
            _ if (low..=high).contains(&number) => return Ok(Some(number)),
            _ if high < LARGEST => format!("must be from {low} to {high}"),
            _ if number > high => format!("must be at most {high:e}"),
            _ if low == 0.0 => "must be zero or more".into(),
            _ if number <= 0.0 => "must be positive".into(),
            _ => format!("must be at least {low}"),
        };
        Err(InputError::new(format!("{rule}, not {value}")).within_key(key))
    }

    /// Returns the number under a key, after writing the default there if it was absent.
    pub fn fill(self, record: &mut Value, key: &'static str, default: f64) -> Result<f64> {
        let number = self.find(record, key)?.unwrap_or(default);
        *record.slot(key) =
            if self.is_whole { Value::Integer(number as i64) } else { Value::Number(number) };
        Ok(number)
    }
}

/// Returns the value under a key, after writing the default there if it was absent.
pub fn filled<'a>(record: &'a mut Value, key: &'static str, default: Value) -> &'a mut Value {
    let slot = record.slot(key);
    if *slot == Value::Null {
        *slot = default;
    }
    slot
}

/// Reads the record under a key, or an empty record if it is absent. An error names the key.
pub fn within<T>(
    parent: &mut Value,
    key: &'static str,
    read: impl FnOnce(&mut Value) -> Result<T>,
) -> Result<T> {
    read(filled(parent, key, record([]))).map_err(|error| error.within_key(key))
}

pub fn record(entries: impl IntoIterator<Item = (&'static str, Value)>) -> Value {
    Value::Record(entries.into_iter().map(|(key, value)| (key.into(), value)).collect())
}

pub fn numbers(entries: impl IntoIterator<Item = (&'static str, f64)>) -> Value {
    record(entries.into_iter().map(|(key, number)| (key, Value::Number(number))))
}

pub fn number_list(list: &[f64]) -> Value {
    Value::List(list.iter().copied().map(Value::Number).collect())
}

/// Declares a struct, its `FIELDS` for the schema, and `read`, which fills in the defaults.
/// The fields after a semicolon are checked by the schema and left for the caller to read.
macro_rules! setting_group {
    ($name:ident { $($key:ident: $range:expr => $default:expr),* $(,)? $(; $($other:expr),* $(,)?)? }) => {
        #[derive(Debug, Clone)]
        pub struct $name {
            $(pub $key: f64),*
        }

        impl $name {
            pub const FIELDS: &[Field] = &[$(optional(stringify!($key), Kind::Number),)* $($($other),*)?];

            pub fn read(record: &mut Value) -> Result<Self> {
                Ok(Self { $($key: $range.fill(record, stringify!($key), $default)?),* })
            }
        }
    };
}
pub(super) use setting_group;
