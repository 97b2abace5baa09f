//! Checks the `kind` and `version` that every file of ours may carry.

use super::names::{is_spelling_of, quoted};
use super::schema::as_number;
use super::value::Value;
use crate::error::{Result, refuse};

/// Refuses a document of another kind, or of a version other than `newest`.
///
/// Call it before the keys are checked, because such a document has keys that we do not know.
pub fn check_header(document: &Value, expected_kind: &str, newest: i64) -> Result<()> {
    if let Some(kind) = document.get_as_typed("kind").and_then(Value::as_text)
        && !is_spelling_of(kind, expected_kind)
    {
        refuse!(
            about = "kind",
            "\"kind\" is {}, but a model of kind \"{expected_kind}\" is needed",
            quoted(kind)
        );
    }
    if let Some(given) = document.get_as_typed("version").filter(|given| **given != Value::Null) {
        let version = as_number(given).map_err(|error| error.within_key("version"))?;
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
