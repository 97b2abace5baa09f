//! Meshes one arrangement of spaces with shell elements, and solves it for any dimensions.

use std::collections::HashMap;

use super::compliance::Compliance;
use super::grammar::{Panel, panels};
use super::settings::StructureSettings;
use crate::error::Result;
use crate::platform::interrupt::{Pace, checkpoint};
use crate::platform::memory::Allowance;
use crate::shell::{Assembly, Plate, Stiffness};
use crate::supercube::design::Design;
use crate::supercube::grid::{Block, UP, across};

/// Five load cases are solved: gravity, then wind towards -x, +x, -y and +y. Every other wind is a
/// sum of two of these.
const CASES: usize = 5;
/// The axis along which each of those cases acts.
const CASE_AXES: [usize; CASES] = [UP, 0, 0, 1, 1];
const GRAVITY: usize = 0;
/// Each of a node's three coordinates takes this many bits of its key.
const COORDINATE_BITS: u32 = 21;
const N_PER_KN: f64 = 1e3;
const PA_PER_MPA: f64 = 1e6;
/// The memory for the mesh, and for ordering its equations.
const BYTES_PER_ELEMENT: f64 = 800.0;

pub struct Mesh {
    panels: Vec<Panel>,
    /// The elements, panel by panel.
    assembly: Assembly,
}

impl Mesh {
    pub fn new(
        blocks: &[Block],
        settings: &StructureSettings,
        allowance: &Allowance,
    ) -> Result<Self> {
        let count = settings.mesh;
        let mut panels = panels(blocks, count)?;
        panels.retain(|panel| settings.ground_slab || panel.face.high[UP] > 0);
        let elements = panels.len() * count * count;
        let require = |bytes: f64, verb: &str| {
            let what = format_args!("{verb} walls and slabs of {elements} elements");
            allowance.require(
                bytes + BYTES_PER_ELEMENT * elements as f64,
                what,
                "use a coarser mesh",
            )
        };
        require(0.0, "meshing")?;
        let (is_pinned, quads) = nodes_and_elements(&panels, count);
        let assembly = Assembly::new(is_pinned, quads, |bytes| require(bytes, "solving"))?;
        Ok(Self { panels, assembly })
    }

    pub fn bytes(&self) -> usize {
        self.assembly.bytes()
    }

    pub fn analyze(&mut self, design: &Design, settings: &StructureSettings) -> Result<Compliance> {
        let loads_n = self.assemble(design, settings);
        let mut displacements_m = loads_n.clone();
        self.assembly.solve(displacements_m.as_flattened_mut(), CASES)?;
        let energy_n_m = |a: usize, b: usize| {
            0.5 * loads_n.iter().zip(&displacements_m).map(|(f, u)| f[a] * u[b]).sum::<f64>()
        };
        let winds_n_m = (0..settings.wind_directions).map(|wind| {
            let from = std::f64::consts::TAU * wind as f64 / settings.wind_directions as f64;
            let (x, y) = (-from.sin(), -from.cos());
            let (a, b) = (wind_case(0, usize::from(x > 0.0)), wind_case(1, usize::from(y > 0.0)));
            x * x * energy_n_m(a, a)
                + 2.0 * (x * y).abs() * energy_n_m(a, b)
                + y * y * energy_n_m(b, b)
        });
        Ok(Compliance {
            gravity_n_m: energy_n_m(GRAVITY, GRAVITY),
            winds_n_m: winds_n_m.collect(),
            panels: self.panels.len(),
            nodes: self.assembly.node_count(),
        })
    }

    /// Fills the stiffness matrix, and returns each equation's loads.
    fn assemble(&mut self, design: &Design, settings: &StructureSettings) -> Vec<[f64; CASES]> {
        let plate = Plate {
            thickness: settings.thickness_m,
            modulus: settings.modulus_mpa * PA_PER_MPA,
            poisson: settings.poisson,
        };
        let each = settings.mesh * settings.mesh;
        let mut loads_n = vec![[0.0; CASES]; self.assembly.equation_count()];
        let mut pace = Pace::default();
        self.assembly.clear();
        for (index, panel) in self.panels.iter().enumerate() {
            pace.spend(size_of::<Stiffness>() * each);
            let size_m = design.size_m(panel.face);
            let [a, b] = across(panel.normal).map(|axis| size_m[axis] / settings.mesh as f64);
            let stiffness =
                Stiffness::new(plate, [[0.0, 0.0], [a, 0.0], [a, b], [0.0, b]], panel.normal);
            let tractions_kn_m2 = tractions_kn_m2(panel, settings);
            for quad in index * each..(index + 1) * each {
                self.assembly.add(quad, &stiffness);
                for node in self.assembly.quads()[quad] {
                    for (case, axis) in CASE_AXES.into_iter().enumerate() {
                        if let Some(equation) = self.assembly.equation(node, axis) {
                            loads_n[equation][case] +=
                                tractions_kn_m2[case] * N_PER_KN * a * b / 4.0;
                        }
                    }
                }
            }
        }
        loads_n
    }
}

/// Divides each panel into `count` by `count` elements. Returns whether each node is pinned, as
/// those at the foot of a wall are, and the four nodes of each element.
fn nodes_and_elements(panels: &[Panel], count: usize) -> (Vec<bool>, Vec<[usize; 4]>) {
    let (mut nodes, mut is_pinned) = (HashMap::new(), Vec::new());
    let (mut quads, mut panel_nodes) = (Vec::new(), Vec::new());
    for &Panel { face, normal, .. } in panels {
        let [u, v] = across(normal);
        checkpoint();
        panel_nodes.clear();
        for (i, j) in (0..=count).flat_map(|i| (0..=count).map(move |j| (i, j))) {
            // Panels that meet are cut alike, so a plane and a count of steps name one point.
            let mut place = face.low.map(|plane| plane * count);
            for (axis, steps) in [(u, i), (v, j)] {
                place[axis] =
                    if steps == count { face.high[axis] * count } else { place[axis] + steps };
            }
            let key = place.iter().fold(0_u64, |key, &part| key << COORDINATE_BITS | part as u64);
            let node = *nodes.entry(key).or_insert(is_pinned.len());
            is_pinned.resize(nodes.len(), false);
            is_pinned[node] |= normal != UP && place[UP] == 0;
            panel_nodes.push(node);
        }
        for first in (0..count).flat_map(|i| (0..count).map(move |j| i * (count + 1) + j)) {
            quads.push([0, count + 1, count + 2, 1].map(|offset| panel_nodes[first + offset]));
        }
    }
    (is_pinned, quads)
}

/// Returns the load case of the wind that blows towards the low (0) or the high (1) side of an
/// axis.
fn wind_case(axis: usize, side: usize) -> usize {
    1 + 2 * axis + side
}

/// Returns the load on a panel in each case, along that case's axis in [`CASE_AXES`].
fn tractions_kn_m2(panel: &Panel, settings: &StructureSettings) -> [f64; CASES] {
    let mut tractions = [0.0; CASES];
    let is_floor = panel.normal == UP && panel.is_inside[1];
    if panel.normal == UP {
        tractions[GRAVITY] =
            -if is_floor { settings.floor_load_kn_m2 } else { settings.roof_load_kn_m2 };
    }
    if is_floor || panel.is_inside == [true; 2] {
        return tractions;
    }
    for (axis, side) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
        let size = match (panel.normal == axis, panel.is_inside[side]) {
            (true, true) => settings.wind_pressure_kn_m2,
            (true, false) => settings.wind_suction_kn_m2,
            (false, _) => settings.wind_shear_kn_m2,
        };
        tractions[wind_case(axis, side)] = if side == 1 { size } else { -size };
    }
    tractions
}
