//! Cuts a row of a table into its cells.

use memchr::{memchr, memchr_iter};

/// What stands between the cells of a row.
#[derive(Clone, Copy, Debug)]
pub enum Separator {
    /// This ASCII character stands between cells.
    Mark(u8),
    /// Two spaces or more stand between cells, if that gives `cells` cells or `cells` is 0.
    /// Otherwise any space does.
    Spaces { cells: usize },
}

/// The narrowest gap that separates two cells. A tab always does.
#[derive(Clone, Copy, PartialEq)]
enum Gap {
    OneSpace,
    TwoSpaces,
}

/// One row of a table. The same value is filled again for each row, which saves allocating.
#[derive(Debug, Default)]
pub struct Row<'a> {
    /// The cells, without their quotation marks and the spaces round them.
    pub cells: Vec<&'a str>,
    /// The length of the row, with its line end.
    pub bytes: usize,
    /// The lines that the row takes. There are several if a cell in quotation marks holds a line end.
    pub lines: usize,
}

impl<'a> Row<'a> {
    /// Reads the row at the start of `text`.
    #[inline]
    pub fn read(&mut self, text: &'a str, separator: Separator) {
        match separator {
            Separator::Mark(mark) => self.split_at_marks(text, mark),
            Separator::Spaces { cells } => {
                self.split_at_spaces(text, Gap::TwoSpaces);
                if cells != 0 && self.cells.len() != cells {
                    self.split_at_spaces(text, Gap::OneSpace);
                }
            }
        }
    }

    fn split_at_marks(&mut self, text: &'a str, mark: u8) {
        let bytes = text.as_bytes();
        let is_end = |byte: u8| byte == mark || byte == b'\n';
        self.cells.clear();
        self.lines = 1;
        let mut start = 0;
        loop {
            start += count_leading(&bytes[start..], |byte| byte == b' ');
            let quoted = quoted_bytes(&bytes[start..]).and_then(|length| {
                let end =
                    start + length + count_leading(&bytes[start + length..], |byte| byte == b' ');
                bytes.get(end).is_none_or(|&byte| is_end(byte)).then_some((length, end))
            });
            let end = if let Some((length, end)) = quoted {
                let cell = &text[start + 1..start + length - 1];
                self.lines += line_ends(cell);
                self.cells.push(cell.trim_ascii());
                end
            } else {
                let end = start + cell_bytes(&bytes[start..], mark);
                self.cells.push(text[start..end].trim_ascii());
                end
            };
            start = end + 1;
            if bytes.get(end) != Some(&mark) || mark == b'\n' {
                self.bytes = start.min(bytes.len());
                return;
            }
        }
    }

    fn split_at_spaces(&mut self, text: &'a str, least_gap: Gap) {
        let line = &text[..memchr(b'\n', text.as_bytes()).unwrap_or(text.len())];
        (self.bytes, self.lines) = (text.len().min(line.len() + 1), 1);
        self.cells.clear();
        let mut rest = line.trim_ascii();
        while !rest.is_empty() {
            let bytes = rest.as_bytes();
            let is_gap = |at: usize| match bytes.get(at) {
                Some(b' ') => least_gap == Gap::OneSpace || bytes[at + 1].is_ascii_whitespace(),
                Some(b'\t') | None => true,
                Some(_) => false,
            };
            let quoted = quoted_bytes(bytes).filter(|&length| is_gap(length));
            let end = quoted.or_else(|| (0..bytes.len()).find(|&at| is_gap(at)));
            let (cell, after) = rest.split_at(end.unwrap_or(bytes.len()));
            self.cells.push(quoted.map_or(cell, |length| cell[1..length - 1].trim_ascii()));
            rest = after.trim_ascii_start();
        }
    }
}

/// Counts the line ends in a text.
pub fn line_ends(text: &str) -> usize {
    memchr_iter(b'\n', text.as_bytes()).count()
}

/// Returns the length up to the next mark or line end.
///
/// It looks at eight bytes at a time, because cells are too short for `memchr` to pay.
#[inline]
fn cell_bytes(bytes: &[u8], mark: u8) -> usize {
    const ONES: u64 = u64::from_le_bytes([1; 8]);
    let (words, _) = bytes.as_chunks::<8>();
    for (at, word) in words.iter().enumerate() {
        // The lowest bit that is set here is in the first byte that equals the sought one.
        let matches = |sought: u8| {
            let difference = u64::from_le_bytes(*word) ^ (ONES * u64::from(sought));
            difference.wrapping_sub(ONES) & !difference & (ONES << 7)
        };
        let ends = matches(mark) | matches(b'\n');
        if ends != 0 {
            return 8 * at + ends.trailing_zeros() as usize / 8;
        }
    }
    let start = 8 * words.len();
    start + count_leading(&bytes[start..], |byte| byte != mark && byte != b'\n')
}

fn count_leading(bytes: &[u8], holds: impl Fn(u8) -> bool) -> usize {
    bytes.iter().position(|&byte| !holds(byte)).unwrap_or(bytes.len())
}

/// Returns the length of the quoted text that `bytes` starts with, if it starts with any.
///
/// Two quotation marks in a row stand for one, and do not end the text.
#[inline]
fn quoted_bytes(bytes: &[u8]) -> Option<usize> {
    let mut length = 0;
    while bytes.get(length) == Some(&b'"') {
        length += 2 + memchr(b'"', &bytes[length + 1..])?;
    }
    (length > 0).then_some(length)
}
