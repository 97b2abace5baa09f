//! Checks a supercube against the paper's five constraints (equations 1 to 7), on bit masks.

use super::grid::{Grid, UP};
use super::mask::Mask;

/// The names of the constraints, in the order of the paper's tables.
pub const CONSTRAINTS: [&str; 5] =
    ["existence", "no_overlap", "cuboid_shape", "connected_cuboid", "no_vertical_gaps"];

/// Which of [`CONSTRAINTS`] a supercube breaks.
pub type Violations = [bool; 5];

/// The masks of one grid that checking needs. `WORDS` is the number of 64-bit words in a mask.
pub struct Checker<const WORDS: usize> {
    positions: Vec<[u8; 3]>,
    axes: [Axis<WORDS>; 3],
}

/// The masks for one axis of the grid. A "beam" is a row of cells along the axis, and its first
/// cell stands for it.
struct Axis<const WORDS: usize> {
    count: usize,
    /// The difference between the numbers of two cells that are neighbours along the axis.
    stride: usize,
    first_layer: Mask<WORDS>,
    last_layer: Mask<WORDS>,
    /// The cells below each plane.
    below: Vec<Mask<WORDS>>,
}

impl<const WORDS: usize> Checker<WORDS> {
    pub fn new(grid: Grid) -> Self {
        let cells = 0..grid.cell_count();
        let axes = [0, 1, 2].map(|axis| {
            let (count, stride) = (grid.counts()[axis], grid.stride(axis));
            let first_layer = Mask::of(cells.clone().filter(|cell| cell / stride % count == 0));
            let mut below = vec![Mask::EMPTY];
            (0..count).for_each(|layer| below.push(below[layer] | first_layer << (layer * stride)));
            Axis { count, stride, first_layer, last_layer: !below[count - 1] & below[count], below }
        });
        Self { positions: cells.map(|cell| grid.position(cell).map(|i| i as u8)).collect(), axes }
    }

    /// Checks one supercube, given a byte for each of its spaces and cells.
    #[inline(always)]
    pub fn check(&self, bits: &[u8]) -> Violations {
        let (mut is_missing, mut is_ragged, mut has_void) = (false, false, false);
        let (mut occupied, mut shared) = (Mask::EMPTY, Mask::EMPTY);
        for space in bits.chunks_exact(self.positions.len()).map(Mask::from_bytes) {
            shared = shared | occupied & space;
            occupied = occupied | space;
            let Some(ends) = space.ends() else {
                is_missing = true;
                continue;
            };
            // Equations 3 to 5 admit exactly the cuboids, so only the others need a closer look.
            if !(is_ragged && has_void) && space != self.cuboid_between(ends) {
                for axis in &self.axes {
                    let (beams, broken) = axis.beams(space);
                    has_void |= broken.any();
                    is_ragged = is_ragged || !axis.transitions_agree(space, beams);
                }
            }
        }
        let up = &self.axes[UP];
        let has_gap = (up.starts(occupied) & !up.first_layer).any();
        [is_missing, shared.any(), is_ragged, has_void, has_gap]
    }

    /// Returns the cuboid that has these two cells as its lowest and highest corner.
    #[inline(always)]
    fn cuboid_between(&self, ends: [usize; 2]) -> Mask<WORDS> {
        let [low, high] = ends.map(|cell| self.positions[cell].map(usize::from));
        let slab = |i: usize| self.axes[i].below[high[i] + 1] & !self.axes[i].below[low[i]];
        slab(0) & slab(1) & slab(2)
    }
}

impl<const WORDS: usize> Axis<WORDS> {
    /// Returns the cells of a mask at which a run of cells along the axis starts.
    #[inline(always)]
    fn starts(&self, mask: Mask<WORDS>) -> Mask<WORDS> {
        mask & (self.first_layer | !(mask << self.stride))
    }

    /// Returns the beams that hold any cell, and those with more than one start, which break
    /// equation 5.
    #[inline(always)]
    fn beams(&self, mask: Mask<WORDS>) -> (Mask<WORDS>, Mask<WORDS>) {
        let (mut starts, mut once, mut twice) = (self.starts(mask), Mask::EMPTY, Mask::EMPTY);
        for _ in 0..self.count {
            twice = twice | once & starts;
            once = once | starts & self.first_layer;
            starts = starts >> self.stride;
        }
        (once, twice)
    }

    /// Checks equations 3 and 4: the positions of the starts must have the same sum in every beam,
    /// and so must those of the ends.
    #[inline(always)]
    fn transitions_agree(&self, mask: Mask<WORDS>, beams: Mask<WORDS>) -> bool {
        let transitions = [self.starts(mask), mask & (self.last_layer | !(mask >> self.stride))];
        let mut sums = beams.cells().map(|beam| {
            (0..self.count).fold([0, 0], |sums, k| {
                let cell = beam + k * self.stride;
                [0, 1].map(|i| sums[i] + if transitions[i].has(cell) { k + 1 } else { 0 })
            })
        });
        let first = sums.next();
        sums.all(|others| Some(others) == first)
    }
}
