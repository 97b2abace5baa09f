//! The engine of bldopt. It holds no Python and no global state.
//!
//! ```
//! use bldopt_core::frame::{Model, Solver};
//!
//! let model = Model::from_bytes(br#"{
//!     "units": {"length": "m", "force": "kN", "mass": "kg"},
//!     "materials": [{"id": "steel", "E": 200e6, "density": 7850}],
//!     "sections": [{"id": "rod", "A": 0.001}],
//!     "nodes": [{"id": 1, "x": 0, "y": 0, "z": 0}, {"id": 2, "x": 4, "y": 0, "z": 0}],
//!     "supports": [{"node": 1, "fix": ["ux", "uy", "uz"]}],
//!     "members": [{"id": 1, "start": 1, "end": 2, "type": "truss", "material": "steel", "section": "rod"}],
//!     "load_cases": [{"id": "pull"}],
//!     "nodal_loads": [{"case": "pull", "node": 2, "fx": 100}],
//!     "limits": {"code": "stress", "tension": 200e3, "compression": 200e3}
//! }"#, None)?;
//! let analysis = Solver::new(model.clone(), 1)?.analyze(&model.design())?;
//! assert!((analysis.displacement(1, 0)[0] - 0.002).abs() < 1e-15);
//! assert!((analysis.members[0].utilisation() - 0.5).abs() < 1e-12);
//! # Ok::<(), bldopt_core::InputError>(())
//! ```

mod error;
pub mod frame;
mod input;
mod lanes;
mod shell;
#[doc(hidden)] // Public for the benchmarks only.
pub mod sparse;
pub mod supercube;
pub mod thermal;
mod threads;

pub use error::{InputError, Result};
pub use input::toml::toml_to_json;
