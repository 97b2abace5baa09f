//! Does the slow part of reading a simulator's table: it cuts rows into cells, and adds up a column.
//!
//! Nothing is decided here. Rows that look alike are added up in groups, and the caller judges each
//! group by its first row. All text is UTF-8, with `\n` at the end of a line.

mod cells;
mod groups;
mod number;

pub use cells::{Row, Separator, line_ends};
pub use groups::{Column, Group, Scan};
pub use number::{Marks, Number, number};
