//! Binds a layout problem, and the operators and objectives that its search calls.

use bldopt_core::internal::{self, Breeder, MOVES, Move, Problem};
use bldopt_core::supercube::{self, Evaluator, Objective};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyList;

use crate::supercube::{Design, Supercube};
use crate::weather::Weather;
use crate::{raise, released};

#[pyclass(frozen, module = "bldopt._core")]
pub struct Layout(internal::Layout);

#[pymethods]
impl Layout {
    fn design(&self) -> Design {
        Design(self.0.design())
    }

    fn to_supercube(&self) -> Supercube {
        let (grid, sizes_m, bits) = self.0.to_supercube();
        (grid.counts(), sizes_m, bits)
    }
}

#[pyclass(frozen, module = "bldopt._core")]
pub struct LayoutProblem {
    problem: Problem,
    breeder: Breeder,
}

#[pymethods]
impl LayoutProblem {
    /// Reads TOML or JSON documents. The keys of each replace those of the ones before it.
    #[new]
    fn new(documents: Vec<PyBackedBytes>) -> PyResult<Self> {
        let documents: Vec<&[u8]> = documents.iter().map(AsRef::as_ref).collect();
        let problem = Problem::from_documents(&documents).map_err(raise)?;
        let breeder = Breeder::new(problem.bounds.clone()).map_err(raise)?;
        Ok(Self { problem, breeder })
    }

    fn to_json(&self) -> String {
        self.problem.to_json()
    }

    fn ids(&self) -> Vec<String> {
        self.problem.ids.clone()
    }

    fn objectives(&self) -> Vec<&str> {
        self.problem.objectives.iter().map(|objective| objective.name()).collect()
    }

    fn warnings(&self) -> Vec<String> {
        self.problem.warnings.clone()
    }

    fn grid(&self) -> [usize; 3] {
        self.problem.bounds.grid.counts()
    }

    fn volume_m3(&self) -> f64 {
        self.problem.bounds.volume_m3
    }

    fn cell_m(&self) -> [[f64; 2]; 3] {
        self.problem.bounds.cell_m
    }

    fn has_plain_bounds(&self) -> bool {
        self.problem.bounds.are_plain()
    }

    fn arrangement(&self, layout: &Layout) -> Vec<u8> {
        self.breeder.arrangement(&layout.0)
    }

    fn sample(&self, py: Python, seed: u64, repairs: usize) -> PyResult<Option<Layout>> {
        released(py, || Ok(self.breeder.sample(seed, repairs).map(Layout)))
    }

    fn resize(
        &self,
        py: Python,
        parent: &Layout,
        step: f64,
        seed: u64,
    ) -> PyResult<Option<Layout>> {
        released(py, || Ok(self.breeder.resize(&parent.0, step, seed).map(Layout)))
    }

    fn rearrange(
        &self,
        py: Python,
        parent: &Layout,
        name: Option<&str>,
        seed: u64,
    ) -> PyResult<Option<Layout>> {
        let kind = |name| match MOVES.iter().position(|&known| known == name) {
            Some(position) => Ok(Move::ALL[position]),
            None => Err(PyValueError::new_err(format!("there is no move {name:?}"))),
        };
        let kind = name.map(kind).transpose()?;
        released(py, || Ok(self.breeder.rearrange(&parent.0, kind, seed).map(Layout)))
    }
}

#[pyclass(frozen, module = "bldopt._core")]
pub struct LayoutEvaluator(Evaluator);

#[pymethods]
impl LayoutEvaluator {
    /// Takes the settings of the `structure` and of the `energy` model as JSON.
    #[new]
    fn new(
        objectives: Vec<String>,
        structure: &str,
        energy: &str,
        weather: Option<&Weather>,
        threads: usize,
    ) -> PyResult<Self> {
        let made = || {
            Evaluator::new(
                objectives.iter().map(|name| Objective::named(name)).collect::<Result<_, _>>()?,
                supercube::StructureSettings::from_json(structure)
                    .map_err(|error| error.within_key("structure"))?,
                supercube::EnergyModel::from_json(energy)
                    .map_err(|error| error.within_key("energy"))?,
                weather.map(|weather| (*weather.0).clone()),
                threads,
            )
        };
        made().map(Self).map_err(raise)
    }

    fn evaluate(&self, py: Python, designs: Vec<Py<Design>>) -> PyResult<Vec<Vec<f64>>> {
        let designs: Vec<_> = designs.iter().map(|design| &design.get().0).collect();
        released(py, || self.0.evaluate(&designs))
    }

    /// Appends an outcome for each design: its objectives, the reason why it was refused, or `None`
    /// if it was not reached. It does so even if it then raises.
    fn evaluate_into(&self, designs: Vec<Py<Design>>, outcomes: &Bound<PyList>) -> PyResult<()> {
        let designs: Vec<_> = designs.iter().map(|design| &design.get().0).collect();
        let mut rows = vec![None; designs.len()];
        let ending = released(outcomes.py(), || self.0.evaluate_into(&designs, &mut rows));
        for row in rows {
            match row.transpose() {
                Ok(values) => outcomes.append(values)?,
                Err(refusal) => outcomes.append(refusal.to_string())?,
            }
        }
        ending
    }
}
