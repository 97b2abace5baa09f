//! What the axial forces act on: the turning of chords (P-Δ), and the bowing between them (P-δ).

use super::assembly::MemberPlace;
use super::beam_column::BeamColumn;
use super::structure::Structure;
use crate::frame::model::vector::{Vector, dot, halves, scale, subtract};

/// A line between two nodes, on whose turning in one plane a member's force acts.
pub struct Chord {
    pub member: usize,
    /// The share of the member's force that acts on this chord.
    pub share: f64,
    pub nodes: [usize; 2],
    /// The chord's turn per unit translation of each node.
    pub weights: [Vector; 2],
    pub place: MemberPlace,
}

impl Chord {
    #[inline(always)]
    pub fn turn(&self, displacements: &[[f64; 6]]) -> f64 {
        let of = |end: usize| dot(self.weights[end], halves(&displacements[self.nodes[end]])[0]);
        of(0) + of(1)
    }
}

/// The parts of the geometric stiffness that an analysis includes.
pub struct Scope {
    pub chords: Vec<Chord>,
    includes_bowing: bool,
}

impl Scope {
    /// Includes everything but what declared restraints hold.
    pub fn whole(structure: &Structure) -> Self {
        Self::new(structure, true, |_| true)
    }

    /// Includes only what moves the joints, in the members that `counts` selects. The nodes inside
    /// a run are not joints.
    pub fn sway(structure: &Structure, counts: impl Fn(usize) -> bool) -> Self {
        Self::new(structure, false, counts)
    }

    /// Returns whether the scope includes a plane's bowing. A member with shear released turns its
    /// chord by bowing, so there it always does.
    #[inline(always)]
    pub fn bows(&self, plane: &BeamColumn) -> bool {
        plane.rigidity > 0.0 && (self.includes_bowing || plane.releases.shear.is_some())
    }

    fn new(structure: &Structure, includes_bowing: bool, counts: impl Fn(usize) -> bool) -> Self {
        // An idle direction is held. Its spring alone would give way at some load, so no chord may
        // turn with it.
        let mut held = vec![Vec::new(); structure.model.nodes.len()];
        for idle in structure.freedoms.sprung.iter().filter(|idle| idle.offset == 0) {
            held[idle.node].push(idle.direction);
        }
        let mut chords = Vec::with_capacity(2 * structure.elements.len());
        for (member, element) in structure.elements.iter().enumerate().filter(|it| counts(it.0)) {
            for plane in (0..2).filter(|&plane| element.planes[plane].shear.is_none()) {
                let bracing = structure.model.members[member].restraint.bracing[plane];
                let across = element.axes.0[1 + plane];
                let own =
                    if includes_bowing || bracing.run.is_none() { bracing.chord } else { 0.0 };
                let run = bracing.run.map(|ends| (ends.map(|node| node as usize), 1.0 - own));
                for (nodes, share) in run.into_iter().chain([(element.nodes, own)]) {
                    if share == 0.0 {
                        continue;
                    }
                    let per_length = 1.0 / structure.model.distance(nodes);
                    let weights = [(0, -per_length), (1, per_length)].map(|(end, factor)| {
                        let free = held[nodes[end]].iter().fold(across, |rest, &idle| {
                            subtract(rest, scale(idle, dot(rest, idle)))
                        });
                        scale(free, factor)
                    });
                    let place = MemberPlace::new(&structure.freedoms.pattern, nodes);
                    chords.push(Chord { member, share, nodes, weights, place });
                }
            }
        }
        Self { chords, includes_bowing }
    }
}
