//! The buckling lengths of sway members in a first-order analysis, from the frame's own stiffness.
//!
//! Let every member lean by one radian under its greatest compression N. A column that then drifts
//! by θ buckles when its loads are 1/θ times as large, and at π²/12 of that with its own bowing.
//! So the length at which N is its Euler load is the root of 12 EI θ / N.

use std::f64::consts::PI;

use crate::frame::analysis::Analysis;
use crate::frame::buckling::Joints;
use crate::frame::fem::element::is_column;
use crate::frame::model::vector::{dot, halves, subtract};
use crate::frame::physical::BucklingLength;

/// A member that carries next to nothing would get any length at all.
const MOST_LENGTH_FACTOR: f64 = 10.0;

impl Analysis {
    /// By node: the loads of a unit lean towards X, and towards Y.
    pub(in crate::frame) fn lean_loads(&self) -> Vec<[f64; 6]> {
        let mut loads = vec![[0.0; 6]; 2 * self.model().nodes.len()];
        for (member, element) in self.structure().elements.iter().enumerate() {
            let push = self.solution.compression(member) * element.axes.0[0][2];
            for axis in 0..2 {
                loads[2 * element.nodes[0] + axis][axis] -= push;
                loads[2 * element.nodes[1] + axis][axis] += push;
            }
        }
        // An idle direction is held.
        for idle in self.structure().freedoms.sprung.iter().filter(|idle| idle.offset == 0) {
            for load in &mut loads[2 * idle.node..][..2] {
                let along = dot(halves(load)[0], idle.direction);
                (0..3).for_each(|axis| load[axis] -= along * idle.direction[axis]);
            }
        }
        loads
    }

    /// The members whose lengths grow, in order, from the displacements under the lean loads.
    pub(in crate::frame) fn find_sway_lengths(
        &self,
        moved: &[[f64; 6]],
        joints: &mut Joints,
    ) -> Vec<(usize, [f64; 2])> {
        let (model, mut grown) = (self.model(), Vec::new());
        let Some(layout) = &self.layout else { return grown };
        for (member, element) in self.structure().elements.iter().enumerate() {
            let lengths = [0, 1].map(|axis| {
                let modes = layout.segments(member).iter().map(|it| it.lengths.flexural[axis]);
                let Some(found) = modes
                    .filter(BucklingLength::is_open_to_sway)
                    .map(|it| it.length)
                    .reduce(f64::max)
                else {
                    return 0.0;
                };
                let (plane, rigidity) =
                    (1 - axis, self.solution.planes()[member][1 - axis].rigidity);
                let (span, pieces) = &layout.placements[member].supported[plane];
                let pieces = &model.lines.pieces[pieces.clone()];
                let compression = pieces
                    .iter()
                    .fold(0.0, |most, it| self.solution.compression(it.member).max(most));
                if compression == 0.0 {
                    return 0.0;
                }
                let squared = if is_column(element) {
                    let ends = [pieces[0].nodes[0], pieces[pieces.len() - 1].nodes[1]];
                    let across = element.axes.0[1 + plane];
                    let drift = |lean: usize| {
                        let [start, end] = ends.map(|node| halves(&moved[2 * node + lean])[0]);
                        across[lean] * dot(across, subtract(end, start))
                    };
                    12.0 * rigidity * (drift(0) + drift(1)).abs() / span.length() / compression
                } else {
                    let sway = self.sway_mode(joints).ok().flatten();
                    sway.map_or(0.0, |sway| PI * PI * rigidity / (sway.mode.factor * compression))
                };
                // A cantilever on a fixed base keeps its 2 L, which round-off must not disturb.
                let length = squared.sqrt().min(MOST_LENGTH_FACTOR * span.length());
                if length > found * (1.0 + 1e-9) { length } else { 0.0 }
            });
            grown.extend((lengths != [0.0; 2]).then_some((member, lengths)));
        }
        grown
    }
}
