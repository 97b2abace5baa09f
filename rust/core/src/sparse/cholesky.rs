//! The multifrontal Cholesky factorisation: planned once, and repeated with no allocation.

use pulp::{Arch, Simd, WithSimd};
use rayon::prelude::*;

use super::aligned::Aligned;
use super::dense::{Below, Panel, Pivots, Remainder, STRIPS};
use super::fronts::{Front, Fronts};
use super::gathering::{Addition, Band, Update};
use super::pattern::{Block, Pattern};
use super::schedule::{Parts, Place, Share, schedule};
use super::substitution::Substitution;
use crate::error::Result;
use crate::interrupt::{Pace, checkpoint};
use crate::memory::require_memory;
use crate::threads::on_threads;

/// The columns of a front that are made at a time, and so the unit of work for a thread.
const BAND: usize = 64;
/// A smaller front is done before another thread has started.
const LEAST_SHARED_FLOPS: usize = 1_000_000;
/// A larger front takes long enough to need checkpoints of its own.
const LEAST_WATCHED_FLOPS: usize = 1_000_000_000;

pub struct Cholesky {
    pub(super) layout: Fronts,
    /// By front.
    places: Vec<Place>,
    shares: Vec<Share>,
    workspace: Aligned,
    instructions: Arch,
    threads: usize,
}

/// The rows in a strip. Narrow registers are taken two or four at a time, to keep enough in flight.
pub(super) const fn strip<S: Simd>() -> usize {
    if S::F64_LANES == 8 { 8 } else { 4 }
}

struct StripOf;

impl WithSimd for StripOf {
    type Output = usize;

    fn with_simd<S: Simd>(self, _: S) -> usize {
        strip::<S>()
    }
}

impl Cholesky {
    /// Plans the work for so many threads. The results are the same for any number. It is refused
    /// unless a matrix fits in memory beside it.
    pub fn new(pattern: &Pattern, instructions: Arch, threads: usize) -> Result<Self> {
        let what = format_args!("the factor of {} equations", pattern.equation_count());
        Self::within(pattern, instructions, threads, |bytes| {
            require_memory(bytes + pattern.matrix_bytes(), what, "analyse a smaller model")
        })
    }

    /// As [`Cholesky::new`]. `require` may refuse the bytes that it needs, before they are taken.
    pub fn within(
        pattern: &Pattern,
        instructions: Arch,
        threads: usize,
        require: impl FnOnce(f64) -> Result<()>,
    ) -> Result<Self> {
        let strip = instructions.dispatch(StripOf);
        let layout = Fronts::new(pattern, strip);
        let (places, shares) = schedule(&pattern.supernodes, &layout.fronts, threads, require)?;
        Ok(Self { layout, places, shares, workspace: Aligned::default(), instructions, threads })
    }

    /// Roughly the memory that it holds.
    pub fn bytes(&self) -> usize {
        let values = self.shares.iter().map(|share| share.memory.len());
        size_of::<f64>() * (values.sum::<usize>() + self.workspace.len())
    }

    /// Fails with the first equation whose pivot is below `least_share` of its diagonal entry.
    pub fn factorise(
        &mut self,
        pattern: &Pattern,
        matrix: &[Block],
        least_share: f64,
    ) -> std::result::Result<(), usize> {
        checkpoint();
        on_threads(self.threads, |is_shared| self.eliminate(pattern, matrix, 0.0, is_shared));
        self.weak_pivot(pattern, matrix, least_share).map_or(Ok(()), Err)
    }

    /// Of the matrix last factorised.
    pub fn weak_pivot(
        &self,
        pattern: &Pattern,
        matrix: &[Block],
        least_share: f64,
    ) -> Option<usize> {
        let is_weak = |&(equation, reciprocal): &(usize, f64)| {
            let inverse_share = pattern.diagonal(matrix, equation) * reciprocal * reciprocal;
            reciprocal == 0.0 || least_share * inverse_share > 1.0
        };
        self.reciprocals(pattern).find(is_weak).map(|(equation, _)| equation)
    }

    /// Overwrites right-hand sides with solutions. Each equation's `count` values are adjacent.
    pub fn solve(&mut self, values: &mut [f64], count: usize) {
        let mut workspace = std::mem::take(&mut self.workspace);
        let width = count.next_multiple_of(self.instructions.dispatch(StripOf));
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

    /// As [`Cholesky::solve`], for rows of whole strips. One more row, which ends up zero, must
    /// follow the equations'; it takes the fronts' padding.
    pub fn solve_in_place(&self, values: &mut [f64], width: usize) {
        checkpoint();
        let spare = values.len() - width;
        values[spare..].fill(0.0);
        self.instructions.dispatch(Substitution { factor: self, values, width });
        values[spare..].fill(0.0);
    }

    /// The factor from a front's first strip on.
    #[inline(always)]
    pub(super) fn values_from(&self, front: usize) -> &[f64] {
        self.shares[self.places[front].share].factor(self.places[front])
    }

    fn eliminate(&mut self, pattern: &Pattern, matrix: &[Block], floor: f64, is_shared: bool) {
        let Self { layout, places, shares, instructions, .. } = self;
        let system = System { pattern, layout, places, matrix, floor };
        let (trunk, subtrees) = shares.split_last_mut().expect("there is a trunk");
        in_chunks(subtrees, 1, is_shared, |_, own| {
            instructions.dispatch(Task { system, own: &mut own[0], done: &[], is_shared: false });
        });
        instructions.dispatch(Task { system, own: trunk, done: subtrees, is_shared });
    }

    /// Each equation, with one over the root of its pivot; zero if that was refused.
    fn reciprocals(&self, pattern: &Pattern) -> impl Iterator<Item = (usize, f64)> {
        let strip = self.instructions.dispatch(StripOf);
        (0..pattern.supernodes.len()).flat_map(move |index| {
            let (front, values) = (&self.layout.fronts[index], self.values_from(index));
            (0..front.width).map(move |column| {
                let lane = column & (strip - 1);
                let place = (column - lane) * front.width + column * strip + lane;
                (front.first_equation + column, values[place])
            })
        })
    }
}

/// The equations of a positive semi-definite matrix that depend on earlier ones: those whose pivot
/// is at most `tolerance`. Holding them all leaves the matrix definite.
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

#[derive(Clone, Copy)]
struct System<'a> {
    pattern: &'a Pattern,
    layout: &'a Fronts,
    places: &'a [Place],
    matrix: &'a [Block],
    floor: f64,
}

/// The fronts of one share.
struct Task<'a> {
    system: System<'a>,
    own: &'a mut Share,
    /// The shares that hold the other children.
    done: &'a [Share],
    is_shared: bool,
}

impl WithSimd for Task<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let mut pace = Pace::default();
        for position in 0..self.own.fronts.len() {
            let index = self.own.fronts[position];
            pace.spend(self.system.layout.fronts[index].flops());
            if const { strip::<S>() == 8 } {
                self.eliminate::<S, 8>(simd, index);
            } else {
                self.eliminate::<S, 4>(simd, index);
            }
        }
    }
}

impl Task<'_> {
    fn eliminate<S: Simd, const N: usize>(&mut self, simd: S, index: usize) {
        let System { pattern, layout, places, matrix, floor } = self.system;
        let (front, place, done) = (&layout.fronts[index], places[index], self.done);
        let &Front { width, top, side, .. } = front;
        let height = front.height();
        let is_shared = self.is_shared && front.flops() > LEAST_SHARED_FLOPS;
        let Parts { factor, stacks: [even, odd], panel } = self.own.parts();
        let (own_stack, other_stack) = if place.stack == 0 { (even, odd) } else { (odd, even) };
        let other_stack = &*other_stack;
        let add_children = |band: &mut Band| {
            for &child in &pattern.supernodes[index].children {
                let (Front { side, runs, .. }, at) = (&layout.fronts[child], places[child]);
                let values = match at.share == place.share {
                    true => &other_stack[at.update..],
                    false => done[at.share].update(at),
                };
                let runs = &layout.runs[runs.clone()];
                simd.vectorize(Addition(band, Update { values, side: *side, runs }));
            }
        };

        let columns = &mut panel[..top * height];
        in_chunks(columns, BAND * height, is_shared, |number, values| {
            values.fill(0.0);
            let mut band = Band { values, first_column: number * BAND, first_row: 0, height };
            band.load(pattern, index, front, &layout.block_starts, matrix);
            add_children(&mut band);
        });

        let panel = Panel::<N> { cells: columns.as_chunks().0, strips: height / N, width };
        let factor = factor[place.factor..][..width * height].as_chunks_mut().0;
        let (pivots, below) = factor.split_at_mut(width * top / N);
        simd.vectorize(Pivots { panel, strips: pivots, floor });
        let strips = BAND / N * STRIPS;
        in_chunks(below, strips * width, is_shared, |number, own| {
            simd.vectorize(Below { panel, pivots, first: top / N + number * strips, strips: own });
        });

        let columns = &mut own_stack[place.update..][..side * side];
        in_chunks(columns, BAND * side, is_shared, |number, values| {
            if front.flops() > LEAST_WATCHED_FLOPS {
                checkpoint();
            }
            let (first, band) = (number * BAND / N, values.as_chunks_mut().0);
            simd.vectorize(Remainder::<N> { below, width, first, band });
            let first_column = top + number * BAND;
            add_children(&mut Band { values, first_column, first_row: top, height: side });
        });
    }
}

/// Calls `work` with each chunk and its number, on all threads of the current pool if `is_shared`.
fn in_chunks<T: Send>(
    values: &mut [T],
    length: usize,
    is_shared: bool,
    work: impl Fn(usize, &mut [T]) + Send + Sync,
) {
    let chunks = values.chunks_mut(length.max(1)).enumerate();
    match is_shared {
        // In turn rather than by halves, since the first chunks of a triangle are the heaviest.
        true => chunks.par_bridge().for_each(|(number, chunk)| work(number, chunk)),
        false => chunks.for_each(|(number, chunk)| work(number, chunk)),
    }
}
