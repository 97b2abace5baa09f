//! The paper's volume repair (equation 12), which scales a supercube's cells to a wanted volume.

use super::grid::{Grid, UP};
use crate::error::{Result, refuse};

/// The paper gives up after this many scalings.
const MAX_REPAIRS: usize = 26;
/// The paper shrinks a size that is too large by this factor, until it is within its bound.
const SHRINKAGE: f64 = 0.95;

/// What volume repair aims at.
#[derive(Debug, Clone, Copy)]
pub struct Repair {
    /// The volume of all spaces together.
    pub volume_m3: f64,
    /// The error that is allowed, as a share of the volume.
    pub tolerance: f64,
    /// The least and the greatest size of a cell along each axis.
    pub cell_m: [[f64; 2]; 3],
}

impl Repair {
    pub(super) fn check(&self) -> Result<()> {
        let is_size = |size: f64| size > 0.0 && size.is_finite();
        if !is_size(self.volume_m3) || !(0.0..1.0).contains(&self.tolerance) {
            refuse!("the volume must be positive, and its tolerance at least 0 and below 1");
        }
        let are_bounds =
            |&[least, most]: &[f64; 2]| is_size(least) && is_size(most) && least <= most;
        if !self.cell_m.iter().all(are_bounds) {
            refuse!("the bounds of a cell must be positive, the lower one first");
        }
        Ok(())
    }

    /// Scales the sizes in use and enforces their bounds, in turn, and tells whether that reached
    /// the volume. `active` has, for each occupied cell, the positions of its three sizes in
    /// `sizes_m`.
    pub(super) fn apply(&self, grid: Grid, active: &[[usize; 3]], sizes_m: &mut [f64]) -> bool {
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
