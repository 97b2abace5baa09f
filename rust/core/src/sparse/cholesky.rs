//! The Cholesky factorisation, which is planned once and then repeated with no allocation.

use pulp::{Arch, Simd, WithSimd};
use rayon::prelude::*;

use super::aligned::Aligned;
use super::dense::{LowerRows, Panel, PivotRows, STRIPS, SchurComplement, strip_rows};
use super::fronts::{Front, Fronts};
use super::gathering::{Addition, Band, Update};
use super::pattern::{Block, Pattern};
use super::schedule::{Parts, Place, Schedule, Share};
use super::substitution::Substitution;
use crate::error::Result;
use crate::platform::interrupt::{Pace, checkpoint};
use crate::platform::memory::require_memory;
use crate::platform::threads::on_threads;

/// A front is made this many columns at a time. Such a band is the unit of work for a thread.
const BAND: usize = 64;
/// A front with fewer operations is done before another thread could start on it.
const MIN_PARALLEL_FLOPS: usize = 1_000_000;
/// A front with more operations takes long enough to need checkpoints of its own.
const MIN_CHECKPOINT_FLOPS: usize = 1_000_000_000;

/// The Cholesky factor of any matrix that has one [`Pattern`].
pub struct Cholesky {
    layout: Fronts,
    schedule: Schedule,
    workspace: Aligned,
    instructions: Arch,
    threads: usize,
}

/// Gives [`strip_rows`] for an instruction set that is chosen at run time.
struct StripRows;

impl WithSimd for StripRows {
    type Output = usize;

    fn with_simd<S: Simd>(self, _: S) -> usize {
        strip_rows::<S>()
    }
}

impl Cholesky {
    /// Plans the work for `threads` threads. The results are the same for any number of them.
    /// Fails unless the factor and one matrix both fit in memory.
    pub fn new(pattern: &Pattern, instructions: Arch, threads: usize) -> Result<Self> {
        let what = format_args!("the factor of {} equations", pattern.equation_count());
        Self::within(pattern, instructions, threads, |bytes| {
            require_memory(bytes + pattern.matrix_bytes(), what, "analyse a smaller model")
        })
    }

    /// Works like [`Cholesky::new`], but asks `require_bytes` whether the factor fits in memory.
    pub fn within(
        pattern: &Pattern,
        instructions: Arch,
        threads: usize,
        require_bytes: impl FnOnce(f64) -> Result<()>,
    ) -> Result<Self> {
        let layout = Fronts::new(pattern, instructions.dispatch(StripRows));
        let schedule = Schedule::new(&pattern.supernodes, &layout.fronts, threads, require_bytes)?;
        Ok(Self { layout, schedule, workspace: Aligned::default(), instructions, threads })
    }

    /// Estimates the memory that it holds.
    pub fn bytes(&self) -> usize {
        let values = self.schedule.shares.iter().map(|share| share.memory.len());
        size_of::<f64>() * (values.sum::<usize>() + self.workspace.len())
    }

    /// Factorises a matrix. Fails with the equation that [`Cholesky::weak_pivot`] finds, if any.
    pub fn factorise(
        &mut self,
        pattern: &Pattern,
        matrix: &[Block],
        min_pivot_ratio: f64,
    ) -> std::result::Result<(), usize> {
        checkpoint();
        on_threads(self.threads, |is_parallel| self.eliminate(pattern, matrix, 0.0, is_parallel));
        self.weak_pivot(pattern, matrix, min_pivot_ratio).map_or(Ok(()), Err)
    }

    /// Finds the first equation whose pivot is not positive, or is less than `min_pivot_ratio`
    /// times its diagonal entry. `matrix` must be the one that was last factorised.
    pub fn weak_pivot(
        &self,
        pattern: &Pattern,
        matrix: &[Block],
        min_pivot_ratio: f64,
    ) -> Option<usize> {
        let is_weak = |&(equation, reciprocal): &(usize, f64)| {
            let diagonal_over_pivot = pattern.diagonal(matrix, equation) * reciprocal * reciprocal;
            reciprocal == 0.0 || min_pivot_ratio * diagonal_over_pivot > 1.0
        };
        self.reciprocals(pattern).find(is_weak).map(|(equation, _)| equation)
    }

    /// Overwrites right-hand sides with solutions. Each equation's `count` values are adjacent.
    pub fn solve(&mut self, values: &mut [f64], count: usize) {
        let mut workspace = std::mem::take(&mut self.workspace);
        let width = count.next_multiple_of(self.instructions.dispatch(StripRows));
        workspace.reset((values.len() / count + 1) * width);
        for (row, given) in workspace.chunks_exact_mut(width).zip(values.chunks_exact(count)) {
            row[..count].copy_from_slice(given);
        }
        self.solve_in_place(&mut workspace, width);
        for (found, row) in values.chunks_exact_mut(count).zip(workspace.chunks_exact(width)) {
            found.copy_from_slice(&row[..count]);
        }
        self.workspace = workspace;
    }

    /// Works like [`Cholesky::solve`] without a copy, for a `width` that is a whole number of
    /// strips.
    ///
    /// One spare row must follow those of the equations. It stands for the fronts' rows of
    /// padding, and ends up zero.
    pub fn solve_in_place(&self, values: &mut [f64], width: usize) {
        checkpoint();
        let Self { layout, schedule, .. } = self;
        let spare = values.len() - width;
        values[spare..].fill(0.0);
        self.instructions.dispatch(Substitution { layout, schedule, values, width });
        values[spare..].fill(0.0);
    }

    /// Eliminates the subtrees side by side, and then the trunk above them.
    fn eliminate(
        &mut self,
        pattern: &Pattern,
        matrix: &[Block],
        min_pivot: f64,
        is_parallel: bool,
    ) {
        let Self { layout, schedule: Schedule { places, shares }, instructions, .. } = self;
        let system = System { pattern, layout, places, matrix, min_pivot };
        let (trunk, subtrees) = shares.split_last_mut().expect("there is a trunk");
        in_chunks(subtrees, 1, is_parallel, |_, own| {
            instructions.dispatch(Task { system, own: &mut own[0], done: &[], is_parallel: false });
        });
        instructions.dispatch(Task { system, own: trunk, done: subtrees, is_parallel });
    }

    /// Lists each equation with one over the root of its pivot, or with zero if that was too small.
    fn reciprocals(&self, pattern: &Pattern) -> impl Iterator<Item = (usize, f64)> {
        let strip = self.instructions.dispatch(StripRows);
        (0..pattern.supernodes.len()).flat_map(move |index| {
            let (front, values) = (&self.layout.fronts[index], self.schedule.factor_of(index));
            (0..front.width).map(move |column| {
                let lane = column & (strip - 1);
                let place = (column - lane) * front.width + column * strip + lane;
                (front.first_equation + column, values[place])
            })
        })
    }
}

/// Finds the equations of a positive semi-definite matrix that depend on earlier ones, which are
/// those whose pivot is at most `tolerance`. Holding them all leaves the matrix definite.
pub fn dependent_equations(
    pattern: &Pattern,
    matrix: &[Block],
    tolerance: f64,
) -> Result<Vec<usize>> {
    let mut factor = Cholesky::new(pattern, Arch::Scalar, 1)?;
    factor.eliminate(pattern, matrix, tolerance, false);
    let held = factor.reciprocals(pattern).filter(|&(_, reciprocal)| reciprocal == 0.0);
    Ok(held.map(|(equation, _)| equation).collect())
}

/// What every task of one factorisation reads.
#[derive(Clone, Copy)]
struct System<'a> {
    pattern: &'a Pattern,
    layout: &'a Fronts,
    places: &'a [Place],
    matrix: &'a [Block],
    min_pivot: f64,
}

/// Eliminates the fronts of one share.
struct Task<'a> {
    system: System<'a>,
    own: &'a mut Share,
    /// The finished shares, which hold the updates of any children that are not in `own`.
    done: &'a [Share],
    is_parallel: bool,
}

impl WithSimd for Task<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let mut pace = Pace::default();
        for position in 0..self.own.fronts.len() {
            let index = self.own.fronts[position];
            pace.spend(self.system.layout.fronts[index].flops());
            if const { strip_rows::<S>() == 8 } {
                self.eliminate::<S, 8>(simd, index);
            } else {
                self.eliminate::<S, 4>(simd, index);
            }
        }
    }
}

impl Task<'_> {
    fn eliminate<S: Simd, const N: usize>(&mut self, simd: S, index: usize) {
        let System { pattern, layout, places, matrix, min_pivot } = self.system;
        let (front, place, done) = (&layout.fronts[index], places[index], self.done);
        let &Front { width, pivot_rows, update_rows, .. } = front;
        let height = front.height();
        let is_parallel = self.is_parallel && front.flops() > MIN_PARALLEL_FLOPS;
        let Parts { factor, stacks: [even, odd], panel } = self.own.parts();
        let (own_stack, other_stack) = if place.stack == 0 { (even, odd) } else { (odd, even) };
        let other_stack = &*other_stack;
        let add_children = |band: &mut Band| {
            for &child in &pattern.supernodes[index].children {
                let (child, at) = (&layout.fronts[child], places[child]);
                let values = match at.share == place.share {
                    true => &other_stack[at.update..],
                    false => done[at.share].update(at),
                };
                let runs = &layout.runs[child.runs.clone()];
                simd.vectorize(Addition(band, Update { values, side: child.update_rows, runs }));
            }
        };

        // Assemble the pivots' columns from the matrix and the children's updates.
        let columns = &mut panel[..pivot_rows * height];
        in_chunks(columns, BAND * height, is_parallel, |number, values| {
            values.fill(0.0);
            let mut band = Band { values, first_column: number * BAND, first_row: 0, height };
            band.load(pattern, index, front, &layout.block_starts, matrix);
            add_children(&mut band);
        });

        // Factorise those columns.
        let panel = Panel::<N> { cells: columns.as_chunks().0, strips: height / N, width };
        let factor = factor[place.factor..][..width * height].as_chunks_mut().0;
        let (pivots, below) = factor.split_at_mut(width * pivot_rows / N);
        simd.vectorize(PivotRows { panel, strips: pivots, min_pivot });
        let strips = BAND / N * STRIPS;
        in_chunks(below, strips * width, is_parallel, |number, own| {
            simd.vectorize(LowerRows {
                panel,
                pivots,
                first: pivot_rows / N + number * strips,
                strips: own,
            });
        });

        // Form the update for the parent.
        let columns = &mut own_stack[place.update..][..update_rows * update_rows];
        in_chunks(columns, BAND * update_rows, is_parallel, |number, values| {
            if front.flops() > MIN_CHECKPOINT_FLOPS {
                checkpoint();
            }
            let (first, band) = (number * BAND / N, values.as_chunks_mut().0);
            simd.vectorize(SchurComplement::<N> { below, width, first, band });
            let first_column = pivot_rows + number * BAND;
            add_children(&mut Band {
                values,
                first_column,
                first_row: pivot_rows,
                height: update_rows,
            });
        });
    }
}

/// Calls `work` with each chunk and its number, on all threads of the current pool if
/// `is_parallel`.
fn in_chunks<T: Send>(
    values: &mut [T],
    length: usize,
    is_parallel: bool,
    work: impl Fn(usize, &mut [T]) + Send + Sync,
) {
    let chunks = values.chunks_mut(length.max(1)).enumerate();
    match is_parallel {
        // Threads take chunks in turn, not by halves, as a triangle's first chunks are the
        // heaviest.
        true => chunks.par_bridge().for_each(|(number, chunk)| work(number, chunk)),
        false => chunks.for_each(|(number, chunk)| work(number, chunk)),
    }
}
