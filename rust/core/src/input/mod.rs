//! From a user's file to a checked document, and back. Knows no discipline.

pub mod describe;
pub mod header;
pub mod names;
pub mod schema;
pub mod text;
pub mod toml;
pub mod value;
pub mod write;
