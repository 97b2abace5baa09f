//! The bounds that a layout must meet beyond the paper's five constraints, and the checks that
//! refuse bounds which no layout can meet.

use super::grid::{Grid, UP};
use crate::error::{Result, refuse};
use crate::input::names::quoted;

/// This factor allows for rounding, so that bounds which leave exactly one layout are not refused.
const SLACK: f64 = 1.0 + 1e-12;
pub(super) const EXTENT_KEYS: [&str; 3] = ["site_width_m", "site_depth_m", "max_height_m"];

#[derive(Debug, Clone)]
pub struct Bounds {
    pub grid: Grid,
    pub volume_m3: f64,
    /// The least and the greatest size of a cell along each axis.
    pub cell_m: [[f64; 2]; 3],
    /// The greatest width, depth and height of the whole layout. It is infinite where there is no
    /// bound.
    pub extent_m: [f64; 3],
    /// The least and the greatest floor area of each space.
    pub floor_area_m2: Vec<[f64; 2]>,
    /// Whether all spaces must be joined into one building.
    pub connected: bool,
}

impl Bounds {
    /// Tells whether the bounds ask for no more than the paper does: a volume and the cells' sizes.
    pub fn are_plain(&self) -> bool {
        !self.connected
            && self.extent_m == [f64::INFINITY; 3]
            && self.floor_area_m2.iter().all(|&range| range == [0.0, f64::INFINITY])
    }

    /// Returns the part of the grid that the site has room for.
    pub(super) fn usable_grid(&self) -> Result<Grid> {
        let mut counts = self.grid.counts();
        for axis in 0..3 {
            let (extent_m, least_m) = (self.extent_m[axis], self.cell_m[axis][0]);
            counts[axis] = counts[axis].min((extent_m / least_m * SLACK) as usize);
            if counts[axis] == 0 {
                refuse!(
                    key = EXTENT_KEYS[axis],
                    "{extent_m} m is less than the smallest cell, which has {least_m} m"
                );
            }
        }
        Grid::new(counts)
    }

    /// Refuses bounds that provably no layout meets.
    pub(super) fn check(&self, ids: &[String]) -> Result<()> {
        let usable = self.usable_grid()?;
        self.check_cell_count(ids.len(), usable)?;
        let least_m = self.cell_m.map(|[least, _]| least);
        let most_m =
            [0, 1, 2].map(|i| self.extent_m[i].min(usable.counts()[i] as f64 * self.cell_m[i][1]));
        let plan_m2 = [least_m[0] * least_m[1], most_m[0] * most_m[1]];
        self.check_floor_areas(ids, plan_m2)?;
        self.check_volume(plan_m2, [least_m[UP], most_m[UP]])
    }

    fn check_cell_count(&self, spaces: usize, usable: Grid) -> Result<()> {
        let grid = self.grid;
        if spaces > grid.cell_count() {
            refuse!(
                key = "spaces",
                "{spaces} spaces need more than the {} cells of a {grid} grid",
                grid.cell_count()
            );
        }
        if spaces > usable.cell_count() {
            refuse!(
                key = "spaces",
                "{spaces} spaces need more than the {} cells ({usable}) that the site \
                 and the height have room for",
                usable.cell_count()
            );
        }
        Ok(())
    }

    /// Checks each space's bounds against the areas of the smallest cell and the largest plan.
    fn check_floor_areas(&self, ids: &[String], [least_m2, most_m2]: [f64; 2]) -> Result<()> {
        for (id, &[least, most]) in ids.iter().zip(&self.floor_area_m2) {
            let id = quoted(id);
            if least > most {
                refuse!(
                    "space {id}: its least floor area, {least} m2, is above its greatest, {most} m2"
                );
            }
            if least > most_m2 * SLACK {
                refuse!(
                    "space {id}: needs {least} m2 of floor, but the largest plan has {} m2",
                    most_m2 as f32
                );
            }
            if most * SLACK < least_m2 {
                refuse!(
                    "space {id}: may have {most} m2 of floor, but the smallest cell has {} m2",
                    least_m2 as f32
                );
            }
        }
        Ok(())
    }

    /// Checks the volume against the least and the greatest area and height that are possible.
    fn check_volume(
        &self,
        [least_m2, most_m2]: [f64; 2],
        [least_height_m, most_height_m]: [f64; 2],
    ) -> Result<()> {
        let floors_m2 = self.floor_area_m2.iter();
        let lowest_m3: f64 =
            floors_m2.clone().map(|[least, _]| least.max(least_m2) * least_height_m).sum();
        let highest_m3 = floors_m2.map(|[_, most]| most).sum::<f64>().min(most_m2) * most_height_m;
        let volume_m3 = self.volume_m3;
        if volume_m3 * SLACK < lowest_m3 {
            refuse!(
                key = "volume_m3",
                "a volume of {volume_m3} m3 is too small: with their least cells and \
                 floor areas, the spaces take {} m3",
                lowest_m3 as f32
            );
        }
        if volume_m3 > highest_m3 * SLACK {
            refuse!(
                key = "volume_m3",
                "a volume of {volume_m3} m3 is too large: the bounds on the cells, the \
                 site and the floor areas hold at most {} m3",
                highest_m3 as f32
            );
        }
        let [smallest_m3, largest_m3] =
            [0, 1].map(|end| self.cell_m.iter().map(|it| it[end]).product::<f64>());
        if (volume_m3 / largest_m3 / SLACK).ceil() > volume_m3 / smallest_m3 * SLACK {
            refuse!(
                key = "volume_m3",
                "no whole number of cells of {} to {} m3 makes a volume of {volume_m3} m3",
                smallest_m3 as f32,
                largest_m3 as f32
            );
        }
        Ok(())
    }
}
