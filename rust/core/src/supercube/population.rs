//! Supercubes as the paper encodes them: any bits, and a size for each layer of cells.

use super::constraints::CONSTRAINTS;
use super::design::Design;
use super::grid::{Block, Grid, MAX_SPACES, UP};
use crate::error::{InputError, Result, refuse};

/// The paper's figures for volume repair.
const MAX_REPAIRS: usize = 26;
const SHRINKAGE: f64 = 0.95;

/// One byte, 0 or 1, for each supercube, space and cell, in that order.
#[derive(Debug, Clone, Copy)]
pub struct Population<'a> {
    pub(super) grid: Grid,
    spaces: usize,
    pub(super) bits: &'a [u8],
}

/// What volume repair aims at.
#[derive(Debug, Clone, Copy)]
pub struct Repair {
    /// Of all spaces together.
    pub volume_m3: f64,
    /// A share of the volume.
    pub tolerance: f64,
    /// The least and the greatest size of a cell along each axis.
    pub cell_m: [[f64; 2]; 3],
}

impl<'a> Population<'a> {
    /// Refuses bits that do not make whole supercubes.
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

    /// The number of supercubes.
    pub fn len(&self) -> usize {
        self.bits.len() / self.bits_each()
    }

    /// Whether it has no supercube.
    pub fn is_empty(&self) -> bool {
        self.bits.is_empty()
    }

    pub(super) fn bits_each(&self) -> usize {
        self.spaces * self.grid.cell_count()
    }

    /// Equation 12, in turn with the bounds. `sizes_m` has each supercube's widths, depths and
    /// heights. Tells for each whether it reached the volume.
    pub fn repair_volumes(&self, sizes_m: &mut [f64], repair: Repair) -> Result<Vec<bool>> {
        self.check_sizes(sizes_m)?;
        let is_size = |size: f64| size > 0.0 && size.is_finite();
        if !is_size(repair.volume_m3) || !(0.0..1.0).contains(&repair.tolerance) {
            refuse!("the volume must be positive, and its tolerance at least 0 and below 1");
        }
        if !repair
            .cell_m
            .iter()
            .all(|&[least, most]| is_size(least) && is_size(most) && least <= most)
        {
            refuse!("the bounds of a cell must be positive, the lower one first");
        }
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
                active.extend(places.iter().zip(&occupied).filter(|it| *it.1 != 0).map(|it| *it.0));
                repair.apply(grid, &active, sizes_m)
            });
        Ok(repaired.collect())
    }

    /// Refuses a supercube that breaks a constraint.
    pub fn designs(&self, sizes_m: &[f64]) -> Result<Vec<Design>> {
        self.check_sizes(sizes_m)?;
        let mut violations = vec![[false; 5]; self.len()];
        self.check(&mut violations, 1)?;
        let each = self.bits.chunks_exact(self.bits_each()).zip(violations);
        let designs = each.zip(sizes_m.chunks_exact(self.grid.size_count()));
        let designs = designs.map(|((bits, violations), sizes_m)| {
            let broken = CONSTRAINTS.iter().zip(violations).filter(|it| it.1).map(|it| *it.0);
            match broken.collect::<Vec<_>>().join(", ") {
                names if names.is_empty() => {
                    let spaces = bits.chunks_exact(self.grid.cell_count());
                    let blocks: Vec<_> = spaces.map(|space| self.cuboid(space)).collect();
                    Ok(Design::on_grid(self.grid, sizes_m, &blocks))
                }
                names => Err(InputError::new(format!("the supercube breaks: {names}"))),
            }
        });
        designs.collect()
    }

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

impl Repair {
    /// `active` has the places of each occupied cell's three sizes.
    fn apply(&self, grid: Grid, active: &[[usize; 3]], sizes_m: &mut [f64]) -> bool {
        let mut is_used = vec![false; sizes_m.len()];
        active.as_flattened().iter().for_each(|&place| is_used[place] = true);
        let mut factor = 1.0;
        for _ in 0..=MAX_REPAIRS {
            for axis in 0..=UP {
                let [least, most] = self.cell_m[axis];
                for place in grid.sizes_along(axis) {
                    let mut size = sizes_m[place] * if is_used[place] { factor } else { 1.0 };
                    while size > most {
                        size *= SHRINKAGE;
                    }
                    sizes_m[place] = size.max(least);
                }
            }
            let volume_m3: f64 =
                active.iter().map(|&[i, j, k]| sizes_m[i] * sizes_m[j] * sizes_m[k]).sum();
            if (volume_m3 / self.volume_m3 - 1.0).abs() <= self.tolerance {
                return true;
            }
            factor = (self.volume_m3 / volume_m3).cbrt().min(1e30);
        }
        false
    }
}
