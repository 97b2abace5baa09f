//! Solves with a Cholesky factor by forward and back substitution. The right-hand sides lie across
//! the SIMD lanes, so all of them are solved in one pass through the factor each way.

use pulp::{Simd, WithSimd};

use super::dense::{scale, strip_rows, subtract, unrolled};
use super::fronts::Fronts;
use super::lookahead::Lookahead;
use super::schedule::Schedule;
use crate::platform::interrupt::Pace;

/// One pass through a front takes this many cells of each row, which just fill the registers.
const CELLS_AT_ONCE: usize = 3;
const FORWARD: bool = true;
const BACKWARD: bool = false;

/// Overwrites right-hand sides with their solutions.
pub struct Substitution<'a> {
    pub layout: &'a Fronts,
    pub schedule: &'a Schedule,
    /// Each equation's `width` values are adjacent, and make whole cells.
    pub values: &'a mut [f64],
    pub width: usize,
}

impl WithSimd for Substitution<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        if const { strip_rows::<S>() == 8 } {
            self.run::<S, 8>(simd);
        } else {
            self.run::<S, 4>(simd);
        }
    }
}

impl Substitution<'_> {
    #[inline(always)]
    fn run<S: Simd, const N: usize>(self, simd: S) {
        let (cells, length) = (self.values.as_chunks_mut().0, self.width / N);
        let mut rows = Rows::<S, N> {
            simd,
            cells,
            length,
            lookahead: Lookahead::new(),
            pace: Pace::default(),
        };
        let fronts = 0..self.layout.fronts.len();
        for index in fronts.clone() {
            rows.sweep::<FORWARD>(&Columns::new(self.layout, self.schedule, index));
        }
        for index in fronts.rev() {
            rows.sweep::<BACKWARD>(&Columns::new(self.layout, self.schedule, index));
        }
    }
}

/// One front's part of the factor.
struct Columns<'a, const N: usize> {
    cells: &'a [[f64; N]],
    /// The equations of the rows of each strip.
    equations: &'a [[u32; N]],
    first_equation: usize,
    width: usize,
}

impl<'a, const N: usize> Columns<'a, N> {
    #[inline(always)]
    fn new(layout: &'a Fronts, schedule: &'a Schedule, index: usize) -> Self {
        let front = &layout.fronts[index];
        Self {
            cells: schedule.factor_of(index).as_chunks().0,
            equations: layout.rows[front.rows.clone()].as_chunks().0,
            first_equation: front.first_equation,
            width: front.width,
        }
    }

    /// Splits a strip into its cells left of the diagonal tile, and the rest. For a strip below the
    /// pivots, the rest is empty.
    #[inline(always)]
    fn strip(&self, index: usize) -> (&'a [[f64; N]], &'a [[f64; N]]) {
        self.cells[index * self.width..][..self.width].split_at(self.width.min(index * N))
    }
}

/// The right-hand sides, with one row for each equation.
struct Rows<'a, S: Simd, const N: usize> {
    simd: S,
    cells: &'a mut [[f64; N]],
    /// The number of cells in a row.
    length: usize,
    lookahead: Lookahead,
    pace: Pace,
}

/// Holds `R` cells of each of a strip's rows.
type Strip<const N: usize, const R: usize> = [[[f64; N]; R]; N];

impl<S: Simd, const N: usize> Rows<'_, S, N> {
    #[inline(always)]
    fn sweep<const IS_FORWARD: bool>(&mut self, columns: &Columns<N>) {
        for first in (0..self.length).step_by(CELLS_AT_ONCE) {
            self.pace.spend(columns.width * columns.equations.len() * (CELLS_AT_ONCE * N * N));
            match (IS_FORWARD, self.length - first) {
                (true, 1) => self.forward::<1>(columns, first),
                (true, 2) => self.forward::<2>(columns, first),
                (true, _) => self.forward::<3>(columns, first),
                (false, 1) => self.backward::<1>(columns, first),
                (false, 2) => self.backward::<2>(columns, first),
                (false, _) => self.backward::<3>(columns, first),
            }
        }
    }

    #[inline(always)]
    fn forward<const R: usize>(&mut self, columns: &Columns<N>, first: usize) {
        let (simd, width) = (self.simd, columns.width);
        // A load on one node reaches only a few fronts on the way up the tree. The rest are
        // skipped.
        let mut pivots = columns.first_equation..columns.first_equation + width;
        if pivots.all(|equation| *self.row::<R>(equation, first) == [[0.0; N]; R]) {
            return;
        }
        for (index, equations) in columns.equations.iter().enumerate() {
            let (left, diagonal) = columns.strip(index);
            let mut own = self.load::<R>(equations, first);
            for (equation, factors) in (columns.first_equation..).zip(left) {
                self.lookahead.prefetch_beyond(factors);
                let known = *self.row::<R>(equation, first);
                for (own, &factor) in own.iter_mut().zip(factors) {
                    subtract_row(simd, own, &known, factor);
                }
            }
            if !diagonal.is_empty() {
                unrolled!(row in [0 1 2 3 4 5 6 7] below N, {
                    if let Some(factors) = diagonal.get(row) {
                        scale_row(simd, &mut own[row], factors[row]);
                        let known = own[row];
                        for later in row + 1..N {
                            subtract_row(simd, &mut own[later], &known, factors[later]);
                        }
                    }
                });
            }
            for (&equation, own) in equations.iter().zip(&own) {
                *self.row(equation as usize, first) = *own;
            }
        }
    }

    #[inline(always)]
    fn backward<const R: usize>(&mut self, columns: &Columns<N>, first: usize) {
        let (simd, width) = (self.simd, columns.width);
        // The strips below the pivots may come in any order, so they come as they lie in memory.
        let top = width.div_ceil(N);
        for turn in 0..columns.equations.len() {
            let last = columns.equations.len() - 1;
            let index = if top + turn <= last { top + turn } else { last - turn };
            let (left, diagonal) = columns.strip(index);
            let mut own = self.load::<R>(&columns.equations[index], first);
            if !diagonal.is_empty() {
                unrolled!(row in [7 6 5 4 3 2 1 0] below N, {
                    if let Some(factors) = diagonal.get(row) {
                        let mut found = own[row];
                        for later in row + 1..N {
                            subtract_row(simd, &mut found, &own[later], factors[later]);
                        }
                        scale_row(simd, &mut found, factors[row]);
                        own[row] = found;
                        *self.row(columns.first_equation + index * N + row, first) = found;
                    }
                });
            }
            for (equation, factors) in (columns.first_equation..).zip(left) {
                self.lookahead.prefetch_beyond(factors);
                let row = self.row::<R>(equation, first);
                let mut sum = *row;
                for (known, &factor) in own.iter().zip(factors) {
                    subtract_row(simd, &mut sum, known, factor);
                }
                *row = sum;
            }
        }
    }

    #[inline(always)]
    fn load<const R: usize>(&mut self, equations: &[u32; N], first: usize) -> Strip<N, R> {
        let mut strip = [[[0.0; N]; R]; N];
        for (row, &equation) in strip.iter_mut().zip(equations) {
            *row = *self.row(equation as usize, first);
        }
        strip
    }

    #[inline(always)]
    fn row<const R: usize>(&mut self, equation: usize, first: usize) -> &mut [[f64; N]; R] {
        self.cells[equation * self.length + first..].first_chunk_mut().expect("the row exists")
    }
}

#[inline(always)]
fn subtract_row<S: Simd, const N: usize, const R: usize>(
    simd: S,
    row: &mut [[f64; N]; R],
    other: &[[f64; N]; R],
    factor: f64,
) {
    for (cell, other) in row.iter_mut().zip(other) {
        subtract(simd, cell, other, factor);
    }
}

#[inline(always)]
fn scale_row<S: Simd, const N: usize, const R: usize>(
    simd: S,
    row: &mut [[f64; N]; R],
    factor: f64,
) {
    for cell in row {
        scale(simd, cell, factor);
    }
}
