//! The engine of bldopt. It holds no Python, no global state and no `unsafe`.
//!
//! | module | start with |
//! |---|---|
//! | [`frame`] | [`frame::Model`] and [`frame::Solver`]: analysis and sizing of steel frames |
//! | [`thermal`] | [`thermal::Building`] and [`thermal::Weather`]: a year of heating and cooling |
//! | [`supercube`] | [`supercube::Design`]: the surface, compliance and energy of a layout |
//!
//! These conventions hold throughout:
//!
//! - A file is read with `load`, or from memory with `from_bytes`. The manual in `docs/` gives the
//!   formats.
//! - Input that cannot be used gives an [`InputError`]. An index that is out of range panics.
//! - Where a call takes `threads`, 0 stands for all cores. Their number changes no result.
//! - Work that would not fit in [`available_memory`] is refused.
//! - [`interruptible`] ends any call early.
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

#![warn(missing_docs)]

mod error;
pub mod frame;
mod input;
mod lanes;
#[allow(missing_docs)] // Reached only through `internal`.
mod office;
mod platform;
mod shell;
#[allow(missing_docs)] // Reached only through `internal`.
mod sparse;
pub mod supercube;
pub mod thermal;
mod weather;

pub use error::{ErrorKind, InputError, PathStep, Result};
pub use platform::interrupt::interruptible;
pub use platform::memory::available_memory;

/// What the Python package and the benchmarks need. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::frame::internal::*;
    pub use crate::input::toml::toml_to_json;
    pub use crate::platform::memory::require_memory;
    pub use crate::sparse::{Block, Cholesky, Pattern};
    pub use crate::supercube::internal::*;
    pub use crate::weather::sun::Sun;
    pub use crate::weather::{MonthlyMeans, Series, read_unpacked};

    /// The office of Pedersen's thesis.
    pub mod office {
        pub use crate::office::*;
    }
}
