//! Adds up a column of a table, in groups of rows that look alike.

use crate::cells::{Row, Separator};
use crate::number::{Marks, number};

/// Once there are this many groups, the letters of a label no longer start a new one.
const MOST_LABELS: usize = 64;
/// The multiplier of the 64-bit FNV hash.
const FNV_PRIME: u64 = 0x100_0000_01b3;

/// Which column to add up, and what tells its rows apart.
#[derive(Debug)]
pub struct Column {
    pub separator: Separator,
    /// The position of the column, counted from 0.
    pub position: usize,
    /// The number of cells at the start of a row that may hold its label.
    pub label_cells: usize,
    /// Rows with one of these texts in another cell get groups of their own. They are in lower case.
    pub labels: Vec<String>,
    /// The length of the date that starts each row, or 0 if there is none. A row with a date may
    /// leave out its last cells.
    pub date_bytes: usize,
}

/// Rows that differ only in their digits. The column's cells are all blank, or all numbers.
#[derive(Debug)]
pub struct Group {
    /// The byte and the line at which the first row starts, from 0.
    pub first: (usize, usize),
    /// The same for the last row.
    pub last: (usize, usize),
    pub count: usize,
    /// The rounded sum, and what rounding has lost.
    pub sum: (f64, f64),
    pub min: f64,
    pub max: f64,
    likeness: Likeness,
}

/// What the rows of one group have in common.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Likeness {
    /// The hash of the label's letters, or 0 if there are too many groups to tell them apart.
    letters: u64,
    /// The position of the last cell that is not blank.
    last_filled: Option<usize>,
    marks: Option<Marks>,
    /// Which of the column's `labels` the row holds.
    label: Option<usize>,
    /// Programs write -999 and the like for a missing value.
    is_nines: bool,
}

/// What [`Column::scan`] has found.
#[derive(Debug, Default)]
pub struct Scan {
    /// The groups, in the order of their first rows.
    pub groups: Vec<Group>,
    /// The bytes and the lines that were taken.
    pub bytes: usize,
    pub lines: usize,
}

impl Column {
    /// Takes up to `most_rows` rows, and stops before one that needs a closer look.
    ///
    /// That is a comment, a row with no digit, or one with text in the column. It is also a row of
    /// another date than the first or, without dates, of another number of cells than `cells`.
    pub fn scan(&self, text: &str, cells: usize, most_rows: usize) -> Scan {
        let (mut scan, mut row) = (Scan::default(), Row::default());
        let mut first_date = None;
        for _ in 0..most_rows {
            let rest = &text[scan.bytes..];
            row.read(rest, self.separator);
            let Some(start) = row.cells.first().map(|cell| cell.as_bytes()) else { break };
            let date = &start[..self.date_bytes.min(start.len())];
            let cell = row.cells.get(self.position).copied().unwrap_or_default();
            let found = number(cell).filter(|found| found.value.is_finite());
            let has_digit = || rest[..row.bytes].bytes().any(|byte| byte.is_ascii_digit());
            let is_like_the_others = match self.date_bytes {
                0 => row.cells.len() == cells,
                _ => *first_date.get_or_insert(date) == date,
            };
            let is_number_or_blank = found.is_some() || (cell.is_empty() && has_digit());
            if !is_like_the_others || start.starts_with(b"#") || !is_number_or_blank {
                break;
            }
            let likeness = Likeness {
                letters: self.letters(&row.cells),
                last_filled: row.cells.iter().rposition(|cell| !cell.is_empty()),
                marks: found.map(|found| found.marks),
                label: self.label(&row.cells),
                is_nines: cell.starts_with("-999"),
            };
            scan.add(likeness, found.map_or(0.0, |found| found.value));
            scan.bytes += row.bytes;
            scan.lines += row.lines;
        }
        scan
    }

    fn other_cells<'a>(&self, cells: &'a [&'a str]) -> impl Iterator<Item = &'a str> {
        let position = self.position;
        cells.iter().enumerate().filter(move |&(at, _)| at != position).map(|(_, cell)| *cell)
    }

    /// Hashes the letters in a row's label, and which of its cells are blank. The hash is never 0.
    fn letters(&self, cells: &[&str]) -> u64 {
        let mix = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(FNV_PRIME);
        let hash =
            self.other_cells(&cells[..self.label_cells.min(cells.len())]).fold(1, |hash, cell| {
                // The letter of an exponent is not part of a label.
                let is_letter =
                    |byte: &u8| matches!(byte, b' ' | b'A'..) && !matches!(byte, b'e' | b'E');
                cell.bytes().filter(is_letter).fold(mix(hash, u8::from(cell.is_empty())), mix)
            });
        hash.max(1)
    }

    fn label(&self, cells: &[&str]) -> Option<usize> {
        self.labels.iter().position(|label| {
            self.other_cells(cells).any(|cell| {
                cell.eq_ignore_ascii_case(label)
                    || (!cell.is_ascii() && cell.to_lowercase() == *label)
            })
        })
    }
}

impl Scan {
    /// Adds the value of the row that starts at the scan's end to its group, which may be a new
    /// one.
    fn add(&mut self, mut likeness: Likeness, value: f64) {
        let place = (self.bytes, self.lines);
        let mut known = self.groups.iter().position(|group| group.likeness == likeness);
        if known.is_none() && self.groups.len() >= MOST_LABELS {
            likeness.letters = 0;
            known = self.groups.iter().position(|group| group.likeness == likeness);
        }
        let Some(at) = known else {
            let (first, last, sum, min, max) = (place, place, (value, 0.0), value, value);
            return self.groups.push(Group { first, last, count: 1, sum, min, max, likeness });
        };
        let group = &mut self.groups[at];
        // Knuth's two-sum keeps a sum of millions of cells right to its last digit.
        let (old, lost) = group.sum;
        let sum = old + value;
        let added = sum - old;
        group.sum = (sum, lost + ((old - (sum - added)) + (value - added)));
        group.last = place;
        group.count += 1;
        group.min = group.min.min(value);
        group.max = group.max.max(value);
    }
}
