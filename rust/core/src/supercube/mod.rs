//! Building layouts on the supercube of van der Blom, Boonstra, Hofmeyer and Emmerich, "A
//! super-structure based optimisation approach for building spatial designs".
//!
//! A supercube is a grid of cells, with a size for each layer of cells and a bit for each space and
//! cell that says whether the space occupies it. Numbered equations and "the paper" refer to that
//! work.
//!
//! ```
//! use bldopt_core::supercube::{Cuboid, Design, Structure};
//!
//! let room = Cuboid { size_m: [6.0, 4.0, 3.0], corner_m: [0.0; 3] };
//! let design = Design::from_cuboids(&[room], None)?;
//! assert_eq!(design.surface_area_m2(), 84.0);
//! let compliance = Structure::new(Default::default()).analyze(&design)?;
//! assert!((compliance.total_n_m() - 4.584963).abs() < 1e-6);
//! # Ok::<(), bldopt_core::InputError>(())
//! ```

mod bounds;
mod boxes;
mod constraints;
mod design;
mod energy;
mod grid;
mod mask;
mod objectives;
mod population;
#[allow(missing_docs)] // Reached only through `internal`.
mod problem;
mod repair;
#[allow(missing_docs)] // Reached only through `internal`.
mod search;
mod structure;

pub use constraints::{CONSTRAINTS, Violations};
pub use design::{Cuboid, Design};
pub use energy::EnergyModel;
pub use grid::Grid;
pub use objectives::{Evaluator, Objective};
pub use population::Population;
pub use repair::Repair;
pub use structure::{Compliance, Structure, StructureSettings};

pub(crate) mod internal {
    pub use super::problem::Problem;
    pub use super::search::{Breeder, Layout, MOVES, Move};
}
