//! Binds supercubes, the layouts that they encode, and the objectives of a layout.

use bldopt_core::supercube::{self, Cuboid, Grid, Population, Repair, StructureSettings};
use numpy::{PyArray1, PyReadonlyArrayDyn, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::arrays::Floats;
use crate::building::Building;
use crate::{raise, released};

/// The grid's cell counts, the cells' sizes in metres, and a byte for each space and cell.
pub type Supercube = ([usize; 3], Vec<f64>, Vec<u8>);

/// Wraps an array whose axes are the supercube, the space, and the cell in width, depth and height.
fn population<'a>(bits: &'a PyReadonlyArrayDyn<u8>) -> PyResult<Population<'a>> {
    let (&[_, spaces, width, depth, height], true) = (bits.shape(), bits.is_c_contiguous()) else {
        return Err(PyValueError::new_err("the bits need five dimensions, in C order"));
    };
    let grid = Grid::new([width, depth, height]).map_err(raise)?;
    Population::new(grid, spaces, bits.as_slice()?).map_err(raise)
}

/// Returns a flag for each of the five constraints, for one supercube after the other.
#[pyfunction]
pub fn supercube_violations<'py>(
    py: Python<'py>,
    bits: PyReadonlyArrayDyn<u8>,
    threads: usize,
) -> PyResult<Bound<'py, PyArray1<bool>>> {
    let population = population(&bits)?;
    let mut violations = vec![[false; 5]; population.len()];
    released(py, || population.check(&mut violations, threads))?;
    Ok(PyArray1::from_vec(py, violations.into_flattened()))
}

/// Scales the cells to a volume. Returns the new sizes, for one supercube after the other, and
/// whether each reached the volume.
#[pyfunction]
pub fn supercube_repair<'py>(
    py: Python<'py>,
    bits: PyReadonlyArrayDyn<u8>,
    sizes_m: PyReadonlyArrayDyn<f64>,
    volume_m3: f64,
    tolerance: f64,
    cell_m: [[f64; 2]; 3],
) -> PyResult<(Floats<'py>, Vec<bool>)> {
    let (population, repair) = (population(&bits)?, Repair { volume_m3, tolerance, cell_m });
    let mut sizes_m: Vec<_> = sizes_m.as_array().iter().copied().collect();
    let reached = released(py, || population.repair_volumes(&mut sizes_m, repair))?;
    Ok((PyArray1::from_vec(py, sizes_m), reached))
}

#[pyfunction]
pub fn supercube_designs(
    bits: PyReadonlyArrayDyn<u8>,
    sizes_m: PyReadonlyArrayDyn<f64>,
) -> PyResult<Vec<Design>> {
    let sizes_m: Vec<_> = sizes_m.as_array().iter().copied().collect();
    Ok(population(&bits)?.designs(&sizes_m).map_err(raise)?.into_iter().map(Design).collect())
}

#[pyclass(frozen, module = "bldopt._core")]
pub struct Design(pub supercube::Design);

#[pymethods]
impl Design {
    #[staticmethod]
    fn from_boxes(boxes: Vec<[f64; 6]>, ids: Option<Vec<String>>) -> PyResult<Self> {
        let cuboid =
            |[w, d, h, x, y, z]: [f64; 6]| Cuboid { size_m: [w, d, h], corner_m: [x, y, z] };
        let cuboids: Vec<_> = boxes.into_iter().map(cuboid).collect();
        supercube::Design::from_cuboids(&cuboids, ids.as_deref()).map(Self).map_err(raise)
    }

    #[staticmethod]
    fn from_json(text: &str) -> PyResult<(Self, Vec<String>)> {
        supercube::Design::from_json(text).map(|(design, ids)| (Self(design), ids)).map_err(raise)
    }

    fn boxes(&self) -> Vec<[f64; 6]> {
        let row = |Cuboid { size_m: [w, d, h], corner_m: [x, y, z] }| [w, d, h, x, y, z];
        self.0.cuboids().into_iter().map(row).collect()
    }

    fn to_supercube(&self) -> PyResult<Supercube> {
        let (grid, sizes_m, bits) = self.0.to_supercube().map_err(raise)?;
        Ok((grid.counts(), sizes_m, bits))
    }

    fn volume_m3(&self) -> f64 {
        self.0.volume_m3()
    }

    fn surface_area_m2(&self) -> f64 {
        self.0.surface_area_m2()
    }

    fn is_connected(&self) -> bool {
        self.0.is_connected()
    }
}

#[pyclass(frozen, module = "bldopt._core")]
pub struct Structure(supercube::Structure);

#[pymethods]
impl Structure {
    #[new]
    fn new(settings: &str) -> PyResult<Self> {
        let settings = StructureSettings::from_json(settings).map_err(raise)?;
        Ok(Self(supercube::Structure::new(settings)))
    }

    /// Returns the compliance in N m (in all, under gravity, and under each wind), and the numbers
    /// of panels and of nodes.
    fn analyze(&self, py: Python, design: &Design) -> PyResult<(f64, f64, Vec<f64>, usize, usize)> {
        let found = released(py, || self.0.analyze(&design.0))?;
        Ok((found.total_n_m(), found.gravity_n_m, found.winds_n_m, found.panels, found.nodes))
    }
}

#[pyclass(frozen, module = "bldopt._core")]
pub struct EnergyModel(supercube::EnergyModel);

#[pymethods]
impl EnergyModel {
    #[new]
    fn new(settings: &str) -> PyResult<Self> {
        supercube::EnergyModel::from_json(settings).map(Self).map_err(raise)
    }

    fn building(&self, design: &Design, ids: Vec<String>) -> PyResult<Building> {
        self.0.building(&design.0, Some(&ids)).map(Building).map_err(raise)
    }
}
