//! Makes a design from a list of boxes, and refuses boxes that overlap or float.

use super::design::{Cuboid, Design};
use super::grid::{Block, MAX_SPACES, UP};
use crate::error::{PathStep, Result, refuse};
use crate::input::names::{IdIndex, quoted};
use crate::input::schema::Kind::{Id, Number};
use crate::input::schema::{Table, normalise_record, optional, required};
use crate::input::value::Value;

/// Sides this close are taken as one plane. A corner and a size that were both rounded to
/// millimetres can miss by 1.5 mm.
const SNAP_M: f64 = 0.002;
/// The least and the greatest size of a space.
pub(super) const SIZES_M: [f64; 2] = [0.01, 10_000.0];
/// This limit on a corner's coordinates leaves room for those of a map.
const MAX_DISTANCE_M: f64 = 1e8;
const SIZE_KEYS: [&str; 3] = ["width", "depth", "height"];
const CORNER_KEYS: [&str; 3] = ["x", "y", "z"];

const SPACES: &Table = &Table {
    key: "spaces",
    noun: "space",
    max_records: MAX_SPACES,
    fields: &[
        optional("id", Id),
        required("x", Number),
        required("y", Number),
        required("z", Number),
        required("width", Number),
        required("depth", Number),
        required("height", Number),
    ],
};

impl Design {
    /// Makes a design from its spaces. Errors call them by their `ids`, or else count them from 1.
    pub fn from_cuboids(cuboids: &[Cuboid], ids: Option<&[String]>) -> Result<Self> {
        let name = |space: usize| match ids {
            Some(ids) => format!("space {}", quoted(&ids[space])),
            None => format!("space {}", space + 1),
        };
        if !(1..=MAX_SPACES).contains(&cuboids.len()) {
            refuse!("a layout has from 1 to {MAX_SPACES} spaces, not {}", cuboids.len());
        }
        if let Some(ids) = ids {
            if ids.len() != cuboids.len() {
                refuse!("there are {} ids for {} spaces", ids.len(), cuboids.len());
            }
            IdIndex::new("space", ids.iter().map(String::as_str))
                .map_err(|error| error.about_key(SPACES.key))?;
        }
        for (space, cuboid) in cuboids.iter().enumerate() {
            check(cuboid).map_err(|error| {
                error.within_steps(name(space), [PathStep::Position(space)]).about_key(SPACES.key)
            })?;
        }
        let design = snap_to_planes(cuboids);
        check_overlaps(&design, name)?;
        check_support(&design, name)?;
        Ok(design)
    }

    /// Reads `{"spaces": [{"x", "y", "z", "width", "depth", "height"}]}`. Returns the design and
    /// its spaces' ids.
    pub fn from_json(text: &str) -> Result<(Self, Vec<String>)> {
        let mut document = Value::parse(text)?;
        normalise_record(&mut document, &[SPACES.field()])?;
        let records = document.list(SPACES.key);
        let cuboid = |record: &Value| {
            let numbers = |keys: [&str; 3]| keys.map(|key| record.number(key).unwrap_or_default());
            Cuboid { size_m: numbers(SIZE_KEYS), corner_m: numbers(CORNER_KEYS) }
        };
        let cuboids: Vec<_> = records.iter().map(cuboid).collect();
        let ids = ids_or_numbers(records.iter().map(|record| record.text("id")).collect());
        Ok((Self::from_cuboids(&cuboids, Some(&ids))?, ids))
    }
}

/// Gives each space that has no id its number, or the next number that is free.
pub(super) fn ids_or_numbers(given: Vec<Option<&str>>) -> Vec<String> {
    let mut ids: Vec<String> = Vec::new();
    for (space, id) in given.iter().enumerate() {
        let is_free = |id: &String| !given.contains(&Some(id)) && !ids.contains(id);
        let number = || (space + 1..).map(|number| number.to_string()).find(is_free);
        ids.extend(id.map(str::to_owned).or_else(number));
    }
    ids
}

fn check_overlaps(design: &Design, name: impl Fn(usize) -> String) -> Result<()> {
    for (b, &second) in design.blocks.iter().enumerate() {
        if let Some(a) = design.blocks[..b].iter().position(|first| first.overlaps(second)) {
            let common = design.blocks[a].meet(second).expect("they overlap");
            let [x, y, z] = design.size_m(common).map(|size| size as f32);
            refuse!("{} overlaps {} by {x} x {y} x {z} m", name(b), name(a));
        }
    }
    Ok(())
}

/// Refuses a space above the ground whose floor does not stand wholly on other spaces.
fn check_support(design: &Design, name: impl Fn(usize) -> String) -> Result<()> {
    let exposed_m2 = design.exposed_m2(&design.contacts());
    for (space, &block) in design.blocks.iter().enumerate() {
        let (z, [bare_m2, _]) = (design.planes_m[UP][block.low[UP]], exposed_m2[space][UP]);
        if z > 0.0 && bare_m2 > SNAP_M * SNAP_M / 2.0 {
            refuse!(
                "{} is floating: at z = {} m, {} of its {} m2 of floor stand on no other space. \
                 The ground is at z = 0, and a supercube has no overhangs",
                name(space),
                z as f32,
                bare_m2 as f32,
                design.area_m2(block, UP) as f32
            );
        }
    }
    Ok(())
}

fn check(cuboid: &Cuboid) -> Result<()> {
    let [least, most] = SIZES_M;
    for axis in 0..3 {
        let (size, corner) = (cuboid.size_m[axis], cuboid.corner_m[axis]);
        // A search's own sizes may pass a limit by rounding.
        if !(least * (1.0 - 1e-6)..=most * (1.0 + 1e-6)).contains(&size) {
            refuse!("its {} must be from {least} to {most} m, not {size}", SIZE_KEYS[axis]);
        }
        if !(-MAX_DISTANCE_M..=MAX_DISTANCE_M).contains(&corner) {
            refuse!(
                "its {} must be within {MAX_DISTANCE_M:e} m of 0, not {corner}",
                CORNER_KEYS[axis]
            );
        }
    }
    if cuboid.corner_m[UP] < -SNAP_M {
        refuse!("z = {} m is below the ground, which is at z = 0", cuboid.corner_m[UP]);
    }
    Ok(())
}

/// Makes a design in which sides within [`SNAP_M`] of each other lie in one plane.
fn snap_to_planes(cuboids: &[Cuboid]) -> Design {
    let mut blocks = vec![Block { low: [0; 3], high: [0; 3] }; cuboids.len()];
    let planes_m = [0, 1, 2].map(|axis| {
        let mut sides = Vec::new();
        for (Block { low, high }, cuboid) in blocks.iter_mut().zip(cuboids) {
            let corner_m = cuboid.corner_m[axis];
            let corner_m = if axis == UP && corner_m <= SNAP_M { 0.0 } else { corner_m };
            sides.push((corner_m, &mut low[axis]));
            sides.push((corner_m + cuboid.size_m[axis], &mut high[axis]));
        }
        sides.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut planes_m: Vec<f64> = Vec::new();
        for (at_m, side) in sides {
            if planes_m.last().is_none_or(|last| at_m - last > SNAP_M) {
                planes_m.push(at_m);
            }
            *side = planes_m.len() - 1;
        }
        planes_m
    });
    Design { planes_m, blocks }
}
