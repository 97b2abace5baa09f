//! The random layouts and the mutations of the evolutionary search. Every layout that they return
//! is feasible, and has the exact volume.

mod fit;
mod moves;
mod stack;

use std::f64::consts::TAU;

use fastrand::Rng;

use self::fit::Fit;
use self::moves::Draft;
pub use self::moves::{MOVES, Move};
use self::stack::Stack;
use super::bounds::Bounds;
use super::design::{Design, bits_of};
use super::grid::{Block, Grid, UP, is_connected};
use crate::error::Result;
use crate::platform::interrupt::checkpoint;

/// A mutation gives up after this many draws.
const TRIES: usize = 40;
/// The standard deviation of the logarithms of a new layout's sizes.
const FIRST_STEP: f64 = 0.25;
/// While a new layout is being repaired, a move may raise its error by at most this share.
const MOST_WORSENING: f64 = 0.2;

/// A supercube that meets every constraint and bound.
#[derive(Debug, Clone, PartialEq)]
pub struct Layout {
    grid: Grid,
    sizes_m: Vec<f64>,
    blocks: Vec<Block>,
}

impl Layout {
    pub fn design(&self) -> Design {
        Design::on_grid(self.grid, &self.sizes_m, &self.blocks)
    }

    /// Returns the grid, its sizes, and a byte for each space and cell.
    pub fn to_supercube(&self) -> (Grid, Vec<f64>, Vec<u8>) {
        (self.grid, self.sizes_m.clone(), bits_of(self.grid, &self.blocks))
    }
}

/// Makes and mutates layouts within one problem's bounds. The same seed always gives the same
/// layout.
pub struct Breeder {
    bounds: Bounds,
    grid: Grid,
    /// The moves to draw from. Swapping is left out if all spaces have the same bounds.
    moves: Vec<Move>,
}

impl Breeder {
    pub fn new(bounds: Bounds) -> Result<Self> {
        let are_alike = bounds.floor_area_m2.windows(2).all(|pair| pair[0] == pair[1]);
        let moves =
            Move::ALL.into_iter().filter(|&kind| kind != Move::Swap || !are_alike).collect();
        Ok(Self { grid: bounds.usable_grid()?, moves, bounds })
    }

    /// Returns a key for a layout's arrangement. It is equal for layouts that differ only in their
    /// sizes, in their place on the grid, or in the names of spaces that have the same bounds.
    pub fn arrangement(&self, layout: &Layout) -> Vec<u8> {
        let origin =
            layout.blocks.iter().copied().reduce(Block::hull).map_or([0; 3], |hull| hull.low);
        let ranges = &self.bounds.floor_area_m2;
        let spaces = layout.blocks.iter().zip(ranges).map(|(block, range)| {
            let [low, high] =
                [block.low, block.high].map(|at| [0, 1, 2].map(|i| (at[i] - origin[i]) as u8));
            let kind = ranges.iter().position(|other| other == range).unwrap_or(0) as u16;
            [&low[..], &high, &kind.to_le_bytes()].concat()
        });
        let mut spaces: Vec<_> = spaces.collect();
        spaces.sort_unstable();
        spaces.concat()
    }

    /// Draws a random layout. If its sizes cannot meet tight bounds, up to `repairs` moves are
    /// tried to bring it within them.
    pub fn sample(&self, seed: u64, repairs: usize) -> Option<Layout> {
        let random = &mut Rng::with_seed(seed);
        let mut layout = Layout {
            grid: self.grid,
            sizes_m: self.random_sizes(random),
            blocks: self.random_blocks(random),
        };
        let mut error = self.fit(&mut layout);
        for _ in 0..repairs {
            if error == 0.0 {
                break;
            }
            let Some(mut other) = self.rearranged(&layout, None, random) else { continue };
            let other_error = self.fit(&mut other);
            // A slightly worse layout is sometimes accepted, so that the repair can leave plateaus
            // and shallow dips.
            if other_error <= error * (1.0 + MOST_WORSENING * random.f64().powi(4)) {
                (layout, error) = (other, other_error);
            }
        }
        (error == 0.0).then_some(layout)
    }

    /// Mutates the sizes only, changing their logarithms by about `step`. Returns `None` if no draw
    /// meets the bounds.
    pub fn resize(&self, parent: &Layout, step: f64, seed: u64) -> Option<Layout> {
        let random = &mut Rng::with_seed(seed);
        (0..TRIES).find_map(|_| {
            let mut child = parent.clone();
            self.perturb(&mut child.sizes_m, step, random);
            (self.fit(&mut child) == 0.0).then_some(child)
        })
    }

    /// Mutates the arrangement, by the given move or a random one. Returns `None` if no draw meets
    /// the bounds.
    pub fn rearrange(&self, parent: &Layout, kind: Option<Move>, seed: u64) -> Option<Layout> {
        let random = &mut Rng::with_seed(seed);
        (0..TRIES).find_map(|_| {
            let mut child = self.rearranged(parent, kind, random)?;
            (self.fit(&mut child) == 0.0).then_some(child)
        })
    }

    /// Makes one move, without fitting the sizes. Returns `None` if it changed nothing.
    fn rearranged(&self, parent: &Layout, kind: Option<Move>, random: &mut Rng) -> Option<Layout> {
        let kind = kind.or_else(|| random.choice(&self.moves).copied())?;
        let mut sizes_m = parent.sizes_m.clone();
        let blocks = parent.blocks.iter().copied().map(Some).collect();
        let draft = Draft { grid: self.grid, sizes_m: &mut sizes_m, blocks };
        let blocks = draft.moved(kind, self.bounds.connected, random)?;
        (blocks != parent.blocks).then_some(Layout { grid: self.grid, sizes_m, blocks })
    }

    /// Fits a layout's sizes to the bounds, and returns the error that is left: 0 if it is
    /// feasible.
    fn fit(&self, layout: &mut Layout) -> f64 {
        checkpoint();
        if self.bounds.connected && !is_connected(&layout.blocks) {
            return f64::INFINITY;
        }
        Fit { bounds: &self.bounds, grid: self.grid, blocks: &layout.blocks }
            .apply(&mut layout.sizes_m)
    }

    /// Draws an arrangement. Half of the time it is one block divided among the spaces, which
    /// stacking them one by one would rarely find.
    fn random_blocks(&self, random: &mut Rng) -> Vec<Block> {
        let mut blocks = vec![None; self.bounds.floor_area_m2.len()];
        let mut split_share = 0.0;
        if random.bool() {
            let counts = self.grid.counts();
            let mut whole =
                Block { low: [0; 3], high: counts.map(|count| random.usize(1..=count)) };
            while whole.cell_count() < blocks.len() {
                let axis = random.usize(..=UP);
                whole.high[axis] = counts[axis].min(whole.high[axis] + 1);
            }
            (blocks[0], split_share) = (Some(whole), 1.0);
            random.shuffle(&mut blocks);
        }
        Stack::settled(self.grid, &blocks).completed(split_share, self.bounds.connected, random)
    }

    fn random_sizes(&self, random: &mut Rng) -> Vec<f64> {
        let side_m = (self.bounds.volume_m3 / self.grid.cell_count() as f64).cbrt();
        let mut sizes_m = vec![side_m; self.grid.size_count()];
        self.perturb(&mut sizes_m, FIRST_STEP, random);
        sizes_m
    }

    /// Stretches whole axes, or single layers, or both, at random. A layout's proportions and its
    /// details need different steps.
    fn perturb(&self, sizes_m: &mut [f64], step: f64, random: &mut Rng) {
        let [whole, single] = [[step, 0.0], [0.0, step], [step, step]][random.usize(..3)];
        for axis in 0..3 {
            let shared = whole * normal(random);
            for size in &mut sizes_m[self.grid.sizes_along(axis)] {
                *size *= (shared + single * normal(random)).exp();
            }
        }
    }
}

/// Draws a standard normal value, by the Box-Muller method.
fn normal(random: &mut Rng) -> f64 {
    (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (TAU * random.f64()).cos()
}
