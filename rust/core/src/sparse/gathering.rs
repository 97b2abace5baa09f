//! Adds the matrix's blocks and the children's updates into a front.
//!
//! Only the lower triangle of a front means anything. Small rectangles that cross the diagonal are
//! added whole, and what lands above it is never used.

use pulp::{Simd, WithSimd};

use super::fronts::{Front, Run};
use super::pattern::{Block, Pattern};

/// This many columns are added at a time, which the processor can still follow as streams.
const COLUMNS: usize = 12;

/// Some adjacent columns of a front, stored one after another.
pub struct Band<'a> {
    pub values: &'a mut [f64],
    pub first_column: usize,
    pub first_row: usize,
    pub height: usize,
}

/// The square matrix that a child leaves for its parent, stored by columns.
pub struct Update<'a> {
    pub values: &'a [f64],
    pub side: usize,
    pub runs: &'a [Run],
}

impl Band<'_> {
    /// Copies in one supernode's blocks of the matrix, as far as they lie in these columns.
    #[inline(always)]
    pub fn load(
        &mut self,
        pattern: &Pattern,
        supernode: usize,
        front: &Front,
        block_starts: &[u32],
        matrix: &[Block],
    ) {
        let first = front.first_equation + self.first_column;
        let end = first + self.values.len() / self.height;
        for column in &pattern.columns[pattern.supernodes[supernode].nodes.clone()] {
            let equations = column.equations.start.max(first)..column.equations.end.min(end);
            if equations.is_empty() {
                continue;
            }
            for block in column.blocks.clone() {
                let rows = &pattern.columns[pattern.block_rows[block] as usize].equations;
                let start = (equations.start - first) * self.height + block_starts[block] as usize;
                if (rows.len(), equations.len()) == (6, 6) {
                    for (offset, source) in matrix[block].iter().enumerate() {
                        self.values[start + offset * self.height..][..6].copy_from_slice(source);
                    }
                    continue;
                }
                for (offset, equation) in equations.clone().enumerate() {
                    let source = &matrix[block][pattern.freedom(equation)];
                    let target = &mut self.values[start + offset * self.height..];
                    for (value, row) in target.iter_mut().zip(rows.clone()) {
                        *value = source[pattern.freedom(row)];
                    }
                }
            }
        }
    }
}

/// Adds the part of an update that falls in a band's columns.
pub struct Addition<'a, 'b>(pub &'a mut Band<'b>, pub Update<'a>);

impl WithSimd for Addition<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        let Self(band, update) = self;
        let end_column = band.first_column + band.values.len() / band.height;
        for (index, run) in update.runs.iter().enumerate() {
            let (start, end) = (run.to.max(band.first_column), end_column.min(run.to + run.length));
            for column in (start..end).step_by(COLUMNS) {
                let (skipped, count) = (column - run.to, COLUMNS.min(end - column));
                let mut columns = Columns {
                    source: &update.values[(run.from + skipped) * update.side..],
                    source_height: update.side,
                    target: &mut band.values[(column - band.first_column) * band.height..],
                    target_height: band.height,
                    count,
                };
                let (from, to) = (run.from + skipped, column - band.first_row);
                columns.add(from, to, run.length - skipped);
                for rows in &update.runs[index + 1..] {
                    columns.add(rows.from, rows.to - band.first_row, rows.length);
                }
            }
        }
    }
}

/// A few columns of an update, and the columns of the band that they are added to.
struct Columns<'a> {
    source: &'a [f64],
    source_height: usize,
    target: &'a mut [f64],
    target_height: usize,
    count: usize,
}

impl Columns<'_> {
    /// Adds `length` rows, in pieces of fixed sizes that the compiler can vectorise.
    #[inline(always)]
    fn add(&mut self, from: usize, to: usize, length: usize) {
        let done = self.add_rows::<24>(from, to, 0, length);
        let done = self.add_rows::<12>(from, to, done, length);
        let done = self.add_rows::<6>(from, to, done, length);
        let done = self.add_rows::<2>(from, to, done, length);
        self.add_rows::<1>(from, to, done, length);
    }

    /// Adds `N` rows at a time while they last, and returns how many are then done.
    #[inline(always)]
    fn add_rows<const N: usize>(
        &mut self,
        from: usize,
        to: usize,
        mut done: usize,
        length: usize,
    ) -> usize {
        while done + N <= length {
            let (mut from, mut to) = (from + done, to + done);
            for _ in 0..self.count {
                let terms: [f64; N] =
                    *self.source[from..].first_chunk().expect("within the update");
                let sums: &mut [f64; N] =
                    self.target[to..].first_chunk_mut().expect("within the front");
                for row in 0..N {
                    sums[row] += terms[row];
                }
                (from, to) = (from + self.source_height, to + self.target_height);
            }
            done += N;
        }
        done
    }
}
