//! Exports the functions for supercubes, layouts and their objectives.

use std::ffi::c_char;
use std::mem::MaybeUninit;

use bldopt_core::supercube::{
    Cuboid, Design, EnergyModel, Evaluator, Grid, Objective, Population, StructureSettings,
};

use crate::boundary::*;
use crate::weather::BldoptWeather;

/// A feasible layout of cuboid spaces. It never changes.
pub struct BldoptDesign(Design);

/// Computes one objective for any number of layouts, and keeps the meshes of recent ones.
pub struct BldoptEvaluator(Evaluator);

/// A space by its size and its lowest corner, in metres. x is east, y north and z up.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct BldoptBox {
    pub width: f64,
    pub depth: f64,
    pub height: f64,
    pub x: f64,
    pub y: f64,
    pub z: f64,
}

/// A supercube has a byte, 0 or 1, for each space and cell: `bits[space][width][depth][height]`.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct BldoptSupercubeShape {
    pub spaces: usize,
    pub width: usize,
    pub depth: usize,
    pub height: usize,
}

impl BldoptSupercubeShape {
    fn population(self, bits: &[u8]) -> Outcome<Population<'_>> {
        // Unlike `any`, a fold has no early exit, and so it is vectorised.
        if bits.iter().fold(0, |all, byte| all | byte) > 1 {
            return Err(bad_argument("bits holds a byte that is neither 0 nor 1"));
        }
        Ok(Population::new(Grid::new([self.width, self.depth, self.height])?, self.spaces, bits)?)
    }
}

#[repr(u32)]
#[derive(Clone, Copy)]
pub enum BldoptObjective {
    /// Of the outer walls and the roofs, in m2.
    Surface,
    /// The strain energy of all load cases together, in N m.
    Compliance,
    /// A year's heating plus cooling, in kWh.
    Energy,
}

/// Checks the supercubes in `count` bytes. Each gets a mask of the constraints that it breaks, which
/// is 0 if it is feasible. From the lowest bit up, they are: existence, no_overlap, cuboid_shape,
/// connected_cuboid and no_vertical_gaps.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bldopt_supercube_violations(
    shape: BldoptSupercubeShape,
    bits: *const u8,
    count: usize,
    threads: usize,
    buffer: *mut u8,
    capacity: usize,
    needed: Option<&mut MaybeUninit<usize>>,
    error: Option<&mut MaybeUninit<BldoptError>>,
) -> BldoptStatus {
    guard(error, || {
        let population = shape.population(unsafe { array(bits, count, "bits") }?)?;
        let mut violations = vec![Default::default(); population.len()];
        population.check(&mut violations, threads)?;
        let mask = |broken: [bool; 5]| broken.iter().rfold(0, |mask, &it| mask << 1 | u8::from(it));
        let masks: Vec<_> = violations.into_iter().map(mask).collect();
        unsafe { Buffer::new(buffer, capacity, needed) }.fill(&masks)
    })
}

/// From one feasible supercube, with the widths, then the depths, then the heights of its cells.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bldopt_design_from_supercube(
    shape: BldoptSupercubeShape,
    bits: *const u8,
    count: usize,
    sizes_m: *const f64,
    size_count: usize,
    design: Option<&mut MaybeUninit<*mut BldoptDesign>>,
    error: Option<&mut MaybeUninit<BldoptError>>,
) -> BldoptStatus {
    guard_handle(design, error, || {
        let population = shape.population(unsafe { array(bits, count, "bits") }?)?;
        if population.len() != 1 {
            return Err(bad_argument(format!(
                "bits holds {} supercubes, not one",
                population.len()
            )));
        }
        let sizes_m = unsafe { array(sizes_m, size_count, "sizes_m") }?;
        Ok(BldoptDesign(population.designs(sizes_m)?.remove(0)))
    })
}

/// Refuses spaces that overlap or overhang.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bldopt_design_from_boxes(
    boxes: *const BldoptBox,
    count: usize,
    design: Option<&mut MaybeUninit<*mut BldoptDesign>>,
    error: Option<&mut MaybeUninit<BldoptError>>,
) -> BldoptStatus {
    guard_handle(design, error, || {
        let cuboids = unsafe { array(boxes, count, "boxes") }?.iter().map(|it| Cuboid {
            size_m: [it.width, it.depth, it.height],
            corner_m: [it.x, it.y, it.z],
        });
        Ok(BldoptDesign(Design::from_cuboids(&cuboids.collect::<Vec<_>>(), None)?))
    })
}

/// Its spaces, with the building's lowest corner at the origin.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bldopt_design_boxes(
    design: Option<&BldoptDesign>,
    buffer: *mut BldoptBox,
    capacity: usize,
    needed: Option<&mut MaybeUninit<usize>>,
    error: Option<&mut MaybeUninit<BldoptError>>,
) -> BldoptStatus {
    guard(error, || {
        let boxes = non_null(design, "design")?.0.cuboids().into_iter().map(|cuboid| {
            let ([width, depth, height], [x, y, z]) = (cuboid.size_m, cuboid.corner_m);
            BldoptBox { width, depth, height, x, y, z }
        });
        unsafe { Buffer::new(buffer, capacity, needed) }.fill(&boxes.collect::<Vec<_>>())
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn bldopt_design_free(design: Option<Box<BldoptDesign>>) {
    drop(design);
}

/// For a `BldoptObjective`. `settings` is NULL for the defaults, or a JSON object with keys of a
/// problem file's [structure] for compliance, or of its [energy]. Only energy needs `weather`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bldopt_evaluator_new(
    objective: u32,
    settings: *const c_char,
    weather: Option<&BldoptWeather>,
    threads: usize,
    evaluator: Option<&mut MaybeUninit<*mut BldoptEvaluator>>,
    error: Option<&mut MaybeUninit<BldoptError>>,
) -> BldoptStatus {
    use BldoptObjective::*;
    guard_handle(evaluator, error, || {
        let own = if settings.is_null() { "{}" } else { unsafe { text(settings, "settings") }? };
        let (objective, structure, energy) =
            match one_of(&[Surface, Compliance, Energy], objective, "BldoptObjective")? {
                Surface if !settings.is_null() => {
                    return Err(bad_argument("surface takes no settings"));
                }
                Surface => (Objective::Surface, "{}", "{}"),
                Compliance => (Objective::Compliance, own, "{}"),
                Energy => (Objective::Energy, "{}", own),
            };
        Ok(BldoptEvaluator(Evaluator::new(
            vec![objective],
            StructureSettings::from_json(structure)?,
            EnergyModel::from_json(energy)?,
            weather.map(|weather| weather.0.clone()),
            threads,
        )?))
    })
}

/// Puts the objective of each of `count` layouts in `values`, which holds as many.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bldopt_evaluator_evaluate(
    evaluator: Option<&BldoptEvaluator>,
    designs: *const *mut BldoptDesign,
    count: usize,
    values: *mut f64,
    error: Option<&mut MaybeUninit<BldoptError>>,
) -> BldoptStatus {
    guard(error, || {
        let handles = unsafe { array(designs, count, "designs") }?.iter();
        let designs =
            handles.map(|handle| Ok(&non_null(unsafe { handle.as_ref() }, "a design")?.0));
        let designs = designs.collect::<Outcome<Vec<_>>>()?;
        let rows = non_null(evaluator, "evaluator")?.0.evaluate(&designs)?;
        unsafe { Buffer::new(values, count, None) }.fill(&rows.concat())
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn bldopt_evaluator_free(evaluator: Option<Box<BldoptEvaluator>>) {
    drop(evaluator);
}
