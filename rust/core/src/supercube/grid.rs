//! The grid of a supercube's cells, and blocks, which are cuboids of those cells.

use std::fmt;
use std::ops::Range;

use crate::error::{Result, refuse};

pub const MAX_CELLS_ALONG: usize = 64;
pub const MAX_CELLS: usize = 4096;
pub const MAX_SPACES: usize = 1000;
/// The vertical axis. Axis 0 points east, and axis 1 north.
pub const UP: usize = 2;

/// The number of cells in width, depth and height. Cell (i, j, k) has the number (i * depth + j) *
/// height + k.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Grid([usize; 3]);

impl Grid {
    /// Makes a grid. It refuses an empty one, and one of more than 64 cells along an axis or 4,096
    /// in all.
    pub fn new(counts: [usize; 3]) -> Result<Self> {
        let grid = Self(counts);
        if counts.contains(&0) {
            refuse!("{grid} has no cells; each direction needs at least one");
        }
        if counts.iter().any(|&count| count > MAX_CELLS_ALONG) {
            refuse!("{grid} is past the limit of {MAX_CELLS_ALONG} cells in one direction");
        }
        if grid.cell_count() > MAX_CELLS {
            refuse!("{grid} has {} cells; the limit is {MAX_CELLS}", grid.cell_count());
        }
        Ok(grid)
    }

    /// Returns the number of cells along each axis.
    pub fn counts(self) -> [usize; 3] {
        self.0
    }

    /// Returns the number of cells in the whole grid.
    pub fn cell_count(self) -> usize {
        self.0.iter().product()
    }

    /// Returns the number of widths, depths and heights together.
    pub fn size_count(self) -> usize {
        self.0.iter().sum()
    }

    /// Returns where an axis has its sizes, in the list of all widths, then depths, then heights.
    pub(super) fn sizes_along(self, axis: usize) -> Range<usize> {
        let first = self.0[..axis].iter().sum();
        first..first + self.0[axis]
    }

    /// Returns the difference between the numbers of two cells that are neighbours along an axis.
    pub(super) fn stride(self, axis: usize) -> usize {
        self.0[axis + 1..].iter().product()
    }

    pub(super) fn position(self, cell: usize) -> [usize; 3] {
        [0, 1, 2].map(|axis| cell / self.stride(axis) % self.0[axis])
    }

    pub(super) fn cells_of(self, block: Block) -> impl Iterator<Item = usize> {
        let [_, depth, height] = self.0;
        block
            .columns()
            .flat_map(move |[i, j]| block.span(UP).map(move |k| (i * depth + j) * height + k))
    }
}

impl fmt::Display for Grid {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}x{}x{}", self.0[0], self.0[1], self.0[2])
    }
}

/// A cuboid between numbered planes. Plane i is the low side of the cells i.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Block {
    pub low: [usize; 3],
    pub high: [usize; 3],
}

impl Block {
    pub fn span(self, axis: usize) -> Range<usize> {
        self.low[axis]..self.high[axis]
    }

    pub fn cell_count(self) -> usize {
        (0..3).map(|axis| self.span(axis).len()).product()
    }

    /// Returns the (i, j) of each column of cells that the block covers in plan.
    pub fn columns(self) -> impl Iterator<Item = [usize; 2]> {
        self.span(0).flat_map(move |i| self.span(1).map(move |j| [i, j]))
    }

    /// Returns what two blocks have in common, if they touch at all. It is flat if they share only
    /// a face, an edge or a corner.
    pub fn meet(self, other: Self) -> Option<Self> {
        let low = [0, 1, 2].map(|axis| self.low[axis].max(other.low[axis]));
        let high = [0, 1, 2].map(|axis| self.high[axis].min(other.high[axis]));
        (0..3).all(|axis| low[axis] <= high[axis]).then_some(Self { low, high })
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.meet(other).is_some_and(|common| common.cell_count() > 0)
    }

    /// Returns the face that two blocks share, with the axis at right angles to it.
    pub fn shared_face(self, other: Self) -> Option<(Self, usize)> {
        let common = self.meet(other)?;
        let mut flat = (0..3).filter(|&axis| common.span(axis).is_empty());
        flat.next().filter(|_| flat.next().is_none()).map(|axis| (common, axis))
    }

    /// Returns the smallest block that holds both.
    pub fn hull(self, other: Self) -> Self {
        Self {
            low: [0, 1, 2].map(|axis| self.low[axis].min(other.low[axis])),
            high: [0, 1, 2].map(|axis| self.high[axis].max(other.high[axis])),
        }
    }
}

/// Returns the two axes that lie in a face, in right-handed order.
pub fn across(normal: usize) -> [usize; 2] {
    [(normal + 1) % 3, (normal + 2) % 3]
}

/// Tells whether every block can be reached from every other through shared faces.
pub fn is_connected(blocks: &[Block]) -> bool {
    let mut apart = blocks.to_vec();
    let mut reached = Vec::from_iter(apart.pop());
    while let Some(block) = reached.pop() {
        reached.extend(apart.extract_if(.., |other| block.shared_face(*other).is_some()));
    }
    apart.is_empty()
}
