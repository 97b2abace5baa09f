//! Analyses a layout as a structure of concrete walls and slabs, under live load and wind.

mod compliance;
mod grammar;
mod mesh;
mod settings;

use std::collections::VecDeque;
use std::sync::{Mutex, MutexGuard, PoisonError};

pub use self::compliance::Compliance;
use self::mesh::Mesh;
pub(super) use self::settings::FIELDS;
pub use self::settings::StructureSettings;
use super::design::Design;
use super::grid::Block;
use crate::error::{ErrorKind, Result};
use crate::platform::memory::Allowance;

/// This many meshes are enough for a population and its offspring.
const MAX_CACHED_MESHES: usize = 64;
const MAX_CACHED_BYTES: usize = 512 << 20;
/// The cache also keeps to a quarter of the memory that was available when it first grew large.
const CACHE_MEMORY_DIVISOR: usize = 4;

/// Analyses the structure of designs. Threads may share one.
///
/// It caches recent meshes with their symbolic factors. A design that differs from an earlier one
/// only in its dimensions then needs only assembling and factorising.
pub struct Structure {
    settings: StructureSettings,
    /// Each mesh with its sorted blocks, the most recently used first.
    cache: Mutex<VecDeque<(Vec<Block>, Mesh)>>,
    cache_allowance: Allowance,
}

impl Structure {
    /// Makes an analyser with an empty cache.
    pub fn new(settings: StructureSettings) -> Self {
        Self {
            settings,
            cache: Mutex::default(),
            cache_allowance: Allowance::shared_by(CACHE_MEMORY_DIVISOR),
        }
    }

    /// Returns a design's compliance. It refuses a design that is too large to mesh, or too
    /// ill-conditioned to solve.
    pub fn analyze(&self, design: &Design) -> Result<Compliance> {
        let attempt = || self.analyze_within(design, &Allowance::shared_by(1));
        match attempt() {
            Err(error) if error.kind() == ErrorKind::Memory && !self.cache().is_empty() => {
                self.cache().clear();
                attempt()
            }
            outcome => outcome,
        }
    }

    /// Analyses a design in the memory that `allowance` grants, without emptying the cache to find
    /// more.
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

    /// Takes a mesh out of the cache, so that no other thread uses it meanwhile.
    fn take(&self, blocks: &[Block]) -> Option<Mesh> {
        let mut cache = self.cache();
        let position = cache.iter().position(|(known, _)| known == blocks)?;
        cache.remove(position).map(|(_, mesh)| mesh)
    }

    /// Puts a mesh at the front of the cache, and drops those that no longer fit.
    fn keep(&self, blocks: Vec<Block>, mesh: Mesh) {
        let mut cache = self.cache();
        cache.push_front((blocks, mesh));
        let totals = cache.iter().scan(0, |total, (_, mesh)| {
            *total += mesh.bytes();
            Some(*total)
        });
        let fits =
            |&bytes: &usize| bytes <= MAX_CACHED_BYTES && self.cache_allowance.admits(bytes as f64);
        let count = totals.take_while(fits).count();
        let _forgotten = cache.split_off(count.clamp(1, MAX_CACHED_MESHES));
        // Other threads need not wait while their memory is freed.
        drop(cache);
    }

    fn cache(&self) -> MutexGuard<'_, VecDeque<(Vec<Block>, Mesh)>> {
        self.cache.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
