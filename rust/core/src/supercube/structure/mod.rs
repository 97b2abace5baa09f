//! A layout as concrete walls and slabs under live load and wind.

mod grammar;
mod mesh;
mod settings;

use std::collections::VecDeque;
use std::sync::{Mutex, MutexGuard, PoisonError};

use self::mesh::Mesh;
pub(super) use self::settings::FIELDS;
pub use self::settings::StructureSettings;
use super::design::Design;
use super::grid::Block;
use crate::error::{ErrorKind, Result};
use crate::platform::memory::Allowance;

/// Enough for a population and its offspring.
const MAX_KEPT_MESHES: usize = 64;
const MAX_KEPT_BYTES: usize = 512 << 20;
/// They also keep to a quarter of the memory that was available when they first needed much.
const KEPT_SHARERS: usize = 4;

/// The strain energy of each load case.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Compliance {
    /// Under the floors' and the roofs' loads.
    pub gravity_n_m: f64,
    /// From the north first, then clockwise.
    pub winds_n_m: Vec<f64>,
    /// The walls and slabs of the model.
    pub panels: usize,
    /// Of its mesh.
    pub nodes: usize,
}

impl Compliance {
    /// Of all load cases.
    pub fn total_n_m(&self) -> f64 {
        self.gravity_n_m + self.winds_n_m.iter().sum::<f64>()
    }
}

/// Keeps recent meshes with their symbolic factors, so that a design that differs from an earlier
/// one in its dimensions alone is only assembled and factorised. Threads may share it.
pub struct Structure {
    settings: StructureSettings,
    /// The last used first.
    kept: Mutex<VecDeque<(Vec<Block>, Mesh)>>,
    kept_allowance: Allowance,
}

impl Structure {
    /// With no mesh kept yet.
    pub fn new(settings: StructureSettings) -> Self {
        Self {
            settings,
            kept: Mutex::default(),
            kept_allowance: Allowance::shared_by(KEPT_SHARERS),
        }
    }

    /// Refuses a design too large to mesh, or too ill-conditioned to solve.
    pub fn analyze(&self, design: &Design) -> Result<Compliance> {
        let attempt = || self.analyze_within(design, &Allowance::shared_by(1));
        match attempt() {
            Err(error) if error.kind() == ErrorKind::Memory && !self.kept().is_empty() => {
                self.kept().clear();
                attempt()
            }
            outcome => outcome,
        }
    }

    pub(super) fn analyze_within(
        &self,
        design: &Design,
        allowance: &Allowance,
    ) -> Result<Compliance> {
        let mut blocks = design.blocks.clone();
        blocks.sort_unstable();
        let mut mesh = match self.take(&blocks) {
            Some(mesh) => mesh,
            None => Mesh::new(&blocks, &self.settings, allowance)?,
        };
        let compliance = mesh.analyze(design, &self.settings);
        self.keep(blocks, mesh);
        compliance
    }

    fn take(&self, blocks: &[Block]) -> Option<Mesh> {
        let mut kept = self.kept();
        let position = kept.iter().position(|(known, _)| known == blocks)?;
        kept.remove(position).map(|(_, mesh)| mesh)
    }

    fn keep(&self, blocks: Vec<Block>, mesh: Mesh) {
        let mut kept = self.kept();
        kept.push_front((blocks, mesh));
        let totals = kept.iter().scan(0, |total, (_, mesh)| {
            *total += mesh.bytes();
            Some(*total)
        });
        let fits =
            |&bytes: &usize| bytes <= MAX_KEPT_BYTES && self.kept_allowance.admits(bytes as f64);
        let count = totals.take_while(fits).count();
        let _forgotten = kept.split_off(count.clamp(1, MAX_KEPT_MESHES));
        // Other threads need not wait while their memory is freed.
        drop(kept);
    }

    fn kept(&self) -> MutexGuard<'_, VecDeque<(Vec<Block>, Mesh)>> {
        self.kept.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
