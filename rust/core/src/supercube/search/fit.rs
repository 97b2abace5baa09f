//! Changes the cells' sizes, as little as it can, until a layout meets its volume and every bound.
//!
//! In the logarithms of the sizes, the volume, the extents and the floor areas are nearly linear.
//! Gauss-Newton steps on the conditions that are broken reach them to rounding in a few iterations.

use std::ops::Range;

use faer::linalg::solvers::Solve;
use faer::{Col, Mat, Side};

use crate::supercube::bounds::Bounds;
use crate::supercube::grid::{Block, Grid};

/// Relative errors with a norm below this count as none.
const TOLERANCE: f64 = 1e-13;
/// How far inside its bounds a layout is put if there is room, so that rounding keeps it there.
const MARGIN: f64 = 1e-11;
/// This damping makes a step the shortest of those that meet the conditions.
const DAMPING: f64 = 1e-10;
const MAX_ITERATIONS: usize = 60;
const MAX_HALVINGS: i32 = 12;
/// If two steps in a row each remove less than this share of the error, the conditions conflict.
const LEAST_PROGRESS: f64 = 0.01;

/// A condition that is not met, linearised in the logarithms of the sizes.
struct Violation {
    /// How far the quantity's logarithm lies beyond its bound.
    excess: f64,
    /// The slope of that logarithm by each size that it depends on, with the size's position.
    slopes: Vec<(usize, f64)>,
}

/// An arrangement of spaces whose sizes are to be fitted to the bounds.
pub struct Fit<'a> {
    pub bounds: &'a Bounds,
    pub grid: Grid,
    pub blocks: &'a [Block],
}

impl Fit<'_> {
    /// Fits the sizes in place. Returns the error that is left, which is exactly 0 if every
    /// condition is met.
    pub fn apply(&self, sizes_m: &mut Vec<f64>) -> f64 {
        self.clamp(sizes_m);
        let error = self.descend(sizes_m, 0.0);
        if error <= TOLERANCE && !self.bounds.are_plain() {
            let mut inside_m = sizes_m.clone();
            if self.descend(&mut inside_m, MARGIN) <= TOLERANCE {
                *sizes_m = inside_m;
            }
        }
        self.clamp(sizes_m);
        if error <= TOLERANCE { 0.0 } else { error }
    }

    /// Brings each size within its bounds. A size that rounding has left just inside a bound is
    /// also put onto it.
    fn clamp(&self, sizes_m: &mut [f64]) {
        for (axis, [least, most]) in self.bounds.cell_m.into_iter().enumerate() {
            for size in &mut sizes_m[self.grid.sizes_along(axis)] {
                if *size < least * (1.0 + TOLERANCE) {
                    *size = least;
                } else if *size > most * (1.0 - TOLERANCE) {
                    *size = most;
                }
            }
        }
    }

    /// Takes Gauss-Newton steps, halving each until it lowers the error. Returns the error that is
    /// left.
    fn descend(&self, sizes_m: &mut Vec<f64>, margin: f64) -> f64 {
        let (mut violations, mut slow_steps) = (self.violations(sizes_m, margin), 0);
        for _ in 0..MAX_ITERATIONS {
            let error = norm(&violations);
            if error <= TOLERANCE || slow_steps == 2 {
                break;
            }
            let Some(step) = newton_step(&violations, sizes_m.len()) else { break };
            let longest = 1.0 / step.norm_max().max(1.0);
            let mut trials = (0..=MAX_HALVINGS).map(|halvings| {
                let share = longest * 0.5_f64.powi(halvings);
                let moved =
                    sizes_m.iter().zip(step.iter()).map(|(size, step)| size * (share * step).exp());
                let moved: Vec<_> = moved.collect();
                (self.violations(&moved, margin), moved)
            });
            let Some(better) = trials.find(|(left, _)| norm(left) < error) else { break };
            (violations, *sizes_m) = better;
            slow_steps =
                if norm(&violations) > error * (1.0 - LEAST_PROGRESS) { slow_steps + 1 } else { 0 };
        }
        norm(&violations)
    }

    /// Lists the volume's error, and each bound that is broken once it has been tightened by the
    /// share `margin`.
    fn violations(&self, sizes_m: &[f64], margin: f64) -> Vec<Violation> {
        let mut violations = vec![self.volume_violation(sizes_m)];
        // Each bounded quantity is a product of lengths.
        let mut bound = |lengths: &[Range<usize>], [least, most]: [f64; 2], margin: f64| {
            let length_m = |places: &Range<usize>| sizes_m[places.clone()].iter().sum::<f64>();
            let value: f64 = lengths.iter().map(length_m).product();
            let margin = if most > least * (1.0 + 2.0 * margin) { margin } else { 0.0 };
            let within = value
                .clamp(least * (1.0 + margin), (most * (1.0 - margin)).max(least * (1.0 + margin)));
            if within != value {
                let slopes = lengths.iter().flat_map(|places| {
                    let whole_m = length_m(places);
                    places.clone().map(move |place| (place, sizes_m[place] / whole_m))
                });
                violations
                    .push(Violation { excess: (value / within).ln(), slopes: slopes.collect() });
            }
        };
        let hull = self.blocks.iter().copied().reduce(Block::hull).expect("there is a space");
        for axis in 0..3 {
            for place in self.grid.sizes_along(axis) {
                bound(std::slice::from_ref(&(place..place + 1)), self.bounds.cell_m[axis], 0.0);
            }
            let least_m = hull.span(axis).len() as f64 * self.bounds.cell_m[axis][0];
            let extent_m = self.bounds.extent_m[axis];
            let room = if extent_m > least_m * (1.0 + 2.0 * margin) { margin } else { 0.0 };
            bound(&[self.places(hull, axis)], [0.0, extent_m], room);
        }
        for (&block, &range_m2) in self.blocks.iter().zip(&self.bounds.floor_area_m2) {
            bound(&[0, 1].map(|axis| self.places(block, axis)), range_m2, margin);
        }
        violations
    }

    fn volume_violation(&self, sizes_m: &[f64]) -> Violation {
        let (mut volume_m3, mut by_layer_m3) = (0.0, vec![0.0; sizes_m.len()]);
        for &block in self.blocks {
            let places = [0, 1, 2].map(|axis| self.places(block, axis));
            let lengths_m = places.clone().map(|places| sizes_m[places].iter().sum::<f64>());
            let own_m3: f64 = lengths_m.iter().product();
            volume_m3 += own_m3;
            for (places, length_m) in places.into_iter().zip(lengths_m) {
                places.for_each(|place| by_layer_m3[place] += own_m3 * sizes_m[place] / length_m);
            }
        }
        let slopes = by_layer_m3.iter().map(|layer_m3| layer_m3 / volume_m3).enumerate().collect();
        Violation { excess: (volume_m3 / self.bounds.volume_m3).ln(), slopes }
    }

    /// Returns the positions, in the list of sizes, of the layers that a block spans along an axis.
    fn places(&self, block: Block, axis: usize) -> Range<usize> {
        let first = self.grid.sizes_along(axis).start;
        first + block.low[axis]..first + block.high[axis]
    }
}

fn norm(violations: &[Violation]) -> f64 {
    violations.iter().map(|violation| violation.excess * violation.excess).sum::<f64>().sqrt()
}

fn newton_step(violations: &[Violation], count: usize) -> Option<Col<f64>> {
    let mut matrix = Mat::from_fn(count, count, |i, j| if i == j { DAMPING } else { 0.0 });
    let mut step = Col::zeros(count);
    for Violation { excess, slopes } in violations {
        for &(i, slope) in slopes {
            step[i] -= excess * slope;
            slopes.iter().for_each(|&(j, other)| matrix[(j, i)] += slope * other);
        }
    }
    matrix.llt(Side::Lower).ok()?.solve_in_place(step.as_mat_mut());
    Some(step)
}
