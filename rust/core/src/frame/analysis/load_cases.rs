//! The first-order results of each load case: displacements, forces and reactions.

use super::Analysis;
use crate::error::{Result, refuse};
use crate::frame::fem::assembly::{OPERATIONS_PER_ROW, add_scaled};
use crate::frame::fem::basic_forces::Basic;
use crate::frame::fem::element::Element;
use crate::frame::fem::rigidity::Rigidity;
use crate::frame::fem::span::{Side, Span, SpanPoint, SpanSummary};
use crate::input::names::quoted;
use crate::platform::interrupt::Pace;

/// The state of a member at one position, in its local axes.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct MemberPoint {
    /// N, Vy, Vz, T, My, Mz: what the part beyond the cut exerts on the part before it.
    pub forces: [f64; 6],
    /// The deflections along y and z, from the chord between the member's ends.
    pub deflection: [f64; 2],
}

impl MemberPoint {
    /// Adds a multiple of what some basic forces and span loads do at a position on a member.
    fn add(
        &mut self,
        (element, rigidity): (&Element, &Rigidity),
        position: f64,
        (basic, load): (&Basic, &SpanPoint),
        factor: f64,
    ) {
        let (length, share) = (element.length, position / element.length);
        let mut forces =
            [basic.axial + load.axial, 0.0, 0.0, basic.torsion + load.torsion, 0.0, 0.0];
        let bent_planes = if element.is_truss { &[][..] } else { &basic.bending };
        for (plane, &[start, end]) in bent_planes.iter().enumerate() {
            let moment = start + (end - start) * share + load.moment[plane];
            forces[1 + plane] = (start - end) / length - load.shear[plane];
            // The first plane bends about z, and the second about -y.
            forces[5 - plane] = if plane == 0 { moment } else { -moment };
            // This is EI times the deflection of a simple span under its end moments.
            let curve =
                position * (position - length) * (start * (2.0 - share) + end * (1.0 + share))
                    / 6.0;
            self.deflection[plane] += factor
                * (curve * rigidity.bending_flexibility[plane] + load.deflection(plane, rigidity));
        }
        add_scaled(&mut self.forces, &forces, factor);
    }
}

impl Analysis {
    /// Returns a node's displacements under one load case, in global axes.
    pub fn displacement(&self, node: usize, case: usize) -> [f64; 6] {
        let case_count = self.structure().case_count();
        self.solution.displacements[node * case_count..][..case_count][case]
    }

    /// Returns what the start node and the end node exert on a member in one case, in its local
    /// axes.
    pub fn end_forces(&self, member: usize, case: usize) -> [[f64; 6]; 2] {
        let element = &self.structure().elements[member];
        let area = self.model().sections[self.design()[member]].area;
        let load = self.structure().loadings[member].case(case);
        let summary =
            load.map_or_else(SpanSummary::default, |load| load.summary(area, element.length));
        element.end_forces(&self.case_forces(member, case), &summary)
    }

    /// Returns what the supports and springs exert, in global axes, by node and then by case.
    pub fn reactions(&self) -> Vec<[f64; 6]> {
        let (model, case_count) = (self.model(), self.structure().case_count());
        let mut reactions = vec![[0.0; 6]; self.solution.displacements.len()];
        for load in &model.nodal_loads {
            add_scaled(&mut reactions[load.node * case_count + load.case], &load.forces, -1.0);
        }
        let mut pace = Pace::default();
        for (member, element) in self.structure().elements.iter().enumerate() {
            pace.spend(OPERATIONS_PER_ROW * case_count);
            for end in (0..2).filter(|&end| model.nodes[element.nodes[end]].is_support()) {
                for (case, reaction) in reactions[element.nodes[end] * case_count..][..case_count]
                    .iter_mut()
                    .enumerate()
                {
                    add_scaled(
                        reaction,
                        &element.to_global(&self.end_forces(member, case)[end]),
                        1.0,
                    );
                }
            }
        }
        for (node, by_case) in model.nodes.iter().zip(reactions.chunks_mut(case_count)) {
            pace.spend(OPERATIONS_PER_ROW * case_count);
            for direction in (0..6).filter(|&direction| !node.is_held(direction)) {
                by_case.iter_mut().for_each(|reaction| reaction[direction] = 0.0);
            }
        }
        reactions
    }

    /// Returns a member's first-order forces and deflections under a sum of factored load cases.
    ///
    /// `positions` are distances from the member's start. At a point load the forces are those just
    /// past it, except at the member's far end.
    pub fn along(
        &self,
        member: usize,
        factors: &[(usize, f64)],
        positions: &[f64],
    ) -> Result<Vec<MemberPoint>> {
        let mut basic = Basic::default();
        for &(case, factor) in factors {
            basic.add(&self.case_forces(member, case).scaled(factor));
        }
        self.along_under(member, &basic, factors, positions)
    }

    /// Returns the state along a member under given basic forces, and the span loads of some cases.
    pub(in crate::frame) fn along_under(
        &self,
        member: usize,
        basic: &Basic,
        factors: &[(usize, f64)],
        positions: &[f64],
    ) -> Result<Vec<MemberPoint>> {
        const ROUND_OFF: f64 = 1e-12;
        let (model, element) = (self.model(), &self.structure().elements[member]);
        let length = element.length;
        if let Some(position) =
            positions.iter().find(|at| !(0.0..=length * (1.0 + ROUND_OFF)).contains(*at))
        {
            let id = quoted(&model.members[member].id);
            refuse!("position {position} is off member {id}, whose length is {length}");
        }
        let rigidity = Rigidity::new(model, &model.members[member], self.design()[member]);
        let mut points = vec![MemberPoint::default(); positions.len()];
        let mut superpose = |basic: &Basic, span: Option<Span>, factor: f64| {
            for (point, position) in points.iter_mut().zip(positions) {
                let position = position.min(length);
                let side = if position < length { Side::After } else { Side::Before };
                let load =
                    span.as_ref().map_or_else(SpanPoint::default, |span| span.at(position, side));
                point.add((element, &rigidity), position, (basic, &load), factor);
            }
        };
        for &(case, factor) in factors {
            if let Some(load) = self.structure().loadings[member].case(case) {
                superpose(&Basic::default(), Some(load.span(rigidity.area, length)), factor);
            }
        }
        superpose(basic, None, 1.0);
        Ok(points)
    }

    fn case_forces(&self, member: usize, case: usize) -> Basic {
        self.solution.sized().forces(&self.solution.displacements, member, case)
    }
}
