//! Adds up a column over rows that look alike.

use crate::cells::{Row, Separator};
use crate::number::{Marks, number};

/// Beyond so many groups, labels no longer tell rows apart.
const MOST_LABELS: usize = 64;

/// Which column to add up, and what tells its rows apart.
#[derive(Debug)]
pub struct Column {
    pub separator: Separator,
    /// From 0.
    pub position: usize,
    /// The number of cells at the start of a row that may hold its label.
    pub label_cells: usize,
    /// In lower case. Rows with one of these in another cell get groups of their own.
    pub labels: Vec<String>,
    /// If not 0, rows start with a date of this length, and may leave out their last cells.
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

#[derive(Clone, Copy, Debug, PartialEq)]
struct Likeness {
    letters: u64,
    last_filled: Option<usize>,
    marks: Option<Marks>,
    label: Option<usize>,
    /// Programs write -999 and the like for a missing value.
    is_nines: bool,
}

#[derive(Debug, Default)]
pub struct Scan {
    /// In the order of their first rows.
    pub groups: Vec<Group>,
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
            if (self.date_bytes != 0 && *first_date.get_or_insert(date) != date)
                || (self.date_bytes == 0 && row.cells.len() != cells)
                || start.starts_with(b"#")
                || !(found.is_some() || (cell.is_empty() && has_digit()))
            {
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

    fn others<'a>(&self, cells: &'a [&'a str]) -> impl Iterator<Item = &'a str> {
        let position = self.position;
        cells.iter().enumerate().filter(move |&(at, _)| at != position).map(|(_, cell)| *cell)
    }

    /// A hash of the letters in a row's label, and of which cells there are blank. It is never 0.
    fn letters(&self, cells: &[&str]) -> u64 {
        let mix = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
        let hash =
            self.others(&cells[..self.label_cells.min(cells.len())]).fold(1, |hash, cell| {
                // The letter of an exponent is not part of a label.
                let is_letter =
                    |byte: &u8| matches!(byte, b' ' | b'A'..) && !matches!(byte, b'e' | b'E');
                cell.bytes().filter(is_letter).fold(mix(hash, u8::from(cell.is_empty())), mix)
            });
        hash.max(1)
    }

    fn label(&self, cells: &[&str]) -> Option<usize> {
        self.labels.iter().position(|label| {
            self.others(cells).any(|cell| {
                cell.eq_ignore_ascii_case(label)
                    || (!cell.is_ascii() && cell.to_lowercase() == *label)
            })
        })
    }
}

impl Scan {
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
