//! Describes a format's keys and types as JSON, from which a front end lays out its tables.

use serde_json::{Value, json};

use super::schema::{Field, Kind};

/// Lists the fields, each with its `key`, its `type` and whether it is `required`.
pub fn describe(fields: &[Field]) -> Value {
    let described = fields.iter().map(|field| {
        let mut value = describe_kind(field.kind);
        value["key"] = field.key.into();
        value["required"] = field.required.into();
        value
    });
    described.collect()
}

fn describe_kind(kind: Kind) -> Value {
    match kind {
        Kind::Number | Kind::Positive | Kind::Between(..) | Kind::Whole(..) => {
            json!({"type": "number"})
        }
        Kind::Flag => json!({"type": "flag"}),
        Kind::Text => json!({"type": "text"}),
        Kind::Id | Kind::NumberOrId => json!({"type": "id"}),
        Kind::Keyword(keywords) => json!({"type": "keyword", "keywords": keywords}),
        Kind::List(item) => json!({"type": "list", "item": describe_kind(*item)}),
        Kind::IdsOrAll => json!({"type": "ids_or_all"}),
        Kind::ById(item) => json!({"type": "by_id", "item": describe_kind(*item)}),
        Kind::Record(fields) => json!({"type": "record", "fields": describe(fields)}),
        Kind::Table(table) => {
            json!({"type": "table", "noun": table.noun, "fields": describe(table.fields)})
        }
    }
}
