//! A batch of supercubes as the paper encodes them. Their bits may be anything, feasible or not.

use super::constraints::{CONSTRAINTS, Checker, Violations};
use super::design::Design;
use super::grid::{Block, Grid, MAX_SPACES};
use super::repair::Repair;
use crate::error::{Result, refuse};
use crate::platform::interrupt;
use crate::platform::threads::{map_on_threads, thread_count};

/// Checking this many bytes takes about a millisecond, which is worth starting a thread for.
const BYTES_PER_TASK: usize = 1 << 20;

/// The bits of several supercubes on one grid: a byte, 0 or 1, for each supercube, space and cell,
/// in that order.
#[derive(Debug, Clone, Copy)]
pub struct Population<'a> {
    grid: Grid,
    spaces: usize,
    bits: &'a [u8],
}

impl<'a> Population<'a> {
    /// Wraps the bits, and refuses a number of them that does not make whole supercubes.
    pub fn new(grid: Grid, spaces: usize, bits: &'a [u8]) -> Result<Self> {
        if !(1..=MAX_SPACES).contains(&spaces) {
            refuse!("a supercube has from 1 to {MAX_SPACES} spaces, not {spaces}");
        }
        if !bits.len().is_multiple_of(spaces * grid.cell_count()) {
            refuse!(
                "{} bits do not make whole supercubes of {spaces} spaces in {grid}",
                bits.len()
            );
        }
        Ok(Self { grid, spaces, bits })
    }

    /// Returns the number of supercubes.
    pub fn len(&self) -> usize {
        self.bits.len() / self.bits_each()
    }

    /// Tells whether there is no supercube.
    pub fn is_empty(&self) -> bool {
        self.bits.is_empty()
    }

    fn bits_each(&self) -> usize {
        self.spaces * self.grid.cell_count()
    }

    /// Finds the constraints that each supercube breaks, and writes them into its row of
    /// `violations`. 0 threads stands for all cores.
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

    /// Scales each supercube's sizes towards a volume, by equation 12, and tells for each whether
    /// it got there.
    ///
    /// `sizes_m` has the widths, depths and heights of one supercube after another.
    pub fn repair_volumes(&self, sizes_m: &mut [f64], repair: Repair) -> Result<Vec<bool>> {
        self.check_sizes(sizes_m)?;
        repair.check()?;
        let grid = self.grid;
        let places: Vec<_> = (0..grid.cell_count())
            .map(|cell| {
                [0, 1, 2].map(|axis| grid.sizes_along(axis).start + grid.position(cell)[axis])
            })
            .collect();
        let (mut occupied, mut active) = (vec![0; places.len()], Vec::new());
        let each = self.bits.chunks_exact(self.bits_each());
        let repaired =
            each.zip(sizes_m.chunks_exact_mut(grid.size_count())).map(|(bits, sizes_m)| {
                occupied.fill(0);
                for space in bits.chunks_exact(places.len()) {
                    occupied.iter_mut().zip(space).for_each(|(cell, bit)| *cell |= bit);
                }
                active.clear();
                let cells = places.iter().zip(&occupied);
                active.extend(cells.filter(|&(_, &bit)| bit != 0).map(|(&place, _)| place));
                repair.apply(grid, &active, sizes_m)
            });
        Ok(repaired.collect())
    }

    /// Turns each supercube into a design, and refuses one that breaks a constraint.
    pub fn designs(&self, sizes_m: &[f64]) -> Result<Vec<Design>> {
        self.check_sizes(sizes_m)?;
        let mut violations = vec![[false; 5]; self.len()];
        self.check(&mut violations, 1)?;
        let each = self.bits.chunks_exact(self.bits_each()).zip(violations);
        let designs = each.zip(sizes_m.chunks_exact(self.grid.size_count()));
        let designs = designs.map(|((bits, violations), sizes_m)| {
            let broken =
                CONSTRAINTS.into_iter().zip(violations).filter(|&(_, is_broken)| is_broken);
            let names: Vec<_> = broken.map(|(name, _)| name).collect();
            if !names.is_empty() {
                refuse!("the supercube breaks: {}", names.join(", "));
            }
            let spaces = bits.chunks_exact(self.grid.cell_count());
            let blocks: Vec<_> = spaces.map(|space| self.cuboid(space)).collect();
            Ok(Design::on_grid(self.grid, sizes_m, &blocks))
        });
        designs.collect()
    }

    /// Returns the block of a space that is known to be a cuboid.
    fn cuboid(&self, space: &[u8]) -> Block {
        let is_set = |bit: &u8| bit & 1 == 1;
        let [first, last] = [space.iter().position(is_set), space.iter().rposition(is_set)]
            .map(|cell| self.grid.position(cell.expect("the space exists")));
        Block { low: first, high: last.map(|i| i + 1) }
    }

    fn check_sizes(&self, sizes_m: &[f64]) -> Result<()> {
        let (grid, needed) = (self.grid, self.grid.size_count());
        if sizes_m.len() != self.len() * needed {
            refuse!("each supercube of {grid} needs {needed} sizes: widths, depths and heights");
        }
        match sizes_m.iter().find(|size| !(1e-6..=1e6).contains(*size)) {
            Some(size) => refuse!("the size of a cell must be from 1e-6 to 1e6, not {size}"),
            None => Ok(()),
        }
    }
}
