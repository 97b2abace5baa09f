//! The five constraints of equations 1 to 7, on bit masks.

use super::grid::{Grid, UP};
use super::mask::Mask;
use super::population::Population;
use crate::error::Result;
use crate::platform::interrupt;
use crate::platform::threads::{map_on_threads, thread_count};

/// In the order of the paper's tables.
pub const CONSTRAINTS: [&str; 5] =
    ["existence", "no_overlap", "cuboid_shape", "connected_cuboid", "no_vertical_gaps"];
/// About a millisecond of work, which is worth starting a thread for.
const BYTES_PER_TASK: usize = 1 << 20;

/// Which of [`CONSTRAINTS`] a supercube breaks.
pub type Violations = [bool; 5];

impl Population<'_> {
    /// Fills one row for each supercube. 0 threads stands for all cores.
    pub fn check(&self, violations: &mut [Violations], threads: usize) -> Result<()> {
        assert_eq!(violations.len(), self.len());
        match self.grid.cell_count() {
            ..=64 => self.check_with(&Checker::<1>::new(self.grid), violations, threads),
            65..=256 => self.check_with(&Checker::<4>::new(self.grid), violations, threads),
            257..=1024 => self.check_with(&Checker::<16>::new(self.grid), violations, threads),
            _ => self.check_with(&Checker::<64>::new(self.grid), violations, threads),
        }
    }

    fn check_with<const WORDS: usize>(
        &self,
        checker: &Checker<WORDS>,
        violations: &mut [Violations],
        threads: usize,
    ) -> Result<()> {
        let length = self.bits_each();
        let check_all = |(rows, bits): (&mut [Violations], &[u8])| {
            for (row, supercube) in rows.iter_mut().zip(bits.chunks_exact(length)) {
                *row = checker.check(supercube);
            }
        };
        let count = BYTES_PER_TASK.div_ceil(length);
        let tasks = violations.chunks_mut(count).zip(self.bits.chunks(count * length));
        let threads = thread_count(threads, self.bits.len() / BYTES_PER_TASK);
        let outcomes =
            map_on_threads(threads, tasks, |task| interrupt::check().map(|()| check_all(task)));
        outcomes.into_iter().collect()
    }
}

struct Checker<const WORDS: usize> {
    positions: Vec<[u8; 3]>,
    axes: [Axis<WORDS>; 3],
}

/// A beam is a row of cells along the axis; its first cell stands for it.
struct Axis<const WORDS: usize> {
    count: usize,
    stride: usize,
    first_layer: Mask<WORDS>,
    last_layer: Mask<WORDS>,
    /// The cells below each plane.
    below: Vec<Mask<WORDS>>,
}

impl<const WORDS: usize> Checker<WORDS> {
    fn new(grid: Grid) -> Self {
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

    #[inline(always)]
    fn check(&self, bits: &[u8]) -> Violations {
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

    #[inline(always)]
    fn cuboid_between(&self, ends: [usize; 2]) -> Mask<WORDS> {
        let [low, high] = ends.map(|cell| self.positions[cell].map(usize::from));
        let slab = |i: usize| self.axes[i].below[high[i] + 1] & !self.axes[i].below[low[i]];
        slab(0) & slab(1) & slab(2)
    }
}

impl<const WORDS: usize> Axis<WORDS> {
    /// The transitions from zero to one.
    #[inline(always)]
    fn starts(&self, mask: Mask<WORDS>) -> Mask<WORDS> {
        mask & (self.first_layer | !(mask << self.stride))
    }

    /// The beams that hold cells, and those with more than one start (equation 5).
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

    /// Equations 3 and 4: the positions of a beam's starts have the same sum in all, as do the ends.
    #[inline(always)]
    fn transitions_agree(&self, mask: Mask<WORDS>, beams: Mask<WORDS>) -> bool {
        let transitions = [self.starts(mask), mask & (self.last_layer | !(mask >> self.stride))];
        let mut sums = beams.cells().map(|beam| {
            (0..self.count).fold([0, 0], |sums, k| {
                let cell = beam + k * self.stride;
                [0, 1].map(|i| sums[i] + (k + 1) * usize::from(transitions[i].has(cell)))
            })
        });
        let first = sums.next();
        sums.all(|others| Some(others) == first)
    }
}
