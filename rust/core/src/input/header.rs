//! The `kind` and `version` that every file of ours carries.

use super::names::quoted;
use super::schema::as_number;
use super::value::Value;
use crate::error::{Result, refuse};

/// Comes before the check of keys: another kind or a newer version has keys we do not know.
pub fn check_header(document: &Value, expected: &str, newest: i64) -> Result<()> {
    if let Some(kind) = document.get_in_any_case("kind").and_then(Value::as_text)
        && !kind.trim().eq_ignore_ascii_case(expected)
    {
        refuse!("\"kind\" is {}, but a model of kind \"{expected}\" is needed", quoted(kind));
    }
    if let Some(given) = document.get_in_any_case("version").filter(|given| **given != Value::Null)
    {
        let version = as_number(given).map_err(|error| error.within("\"version\""))?;
        if version > newest as f64 {
            refuse!(
                "format version {given} is newer than this bldopt reads ({newest}); upgrade bldopt"
            );
        }
        if version != newest as f64 {
            refuse!("there is no format version {given}; this bldopt reads version {newest}");
        }
    }
    Ok(())
}
