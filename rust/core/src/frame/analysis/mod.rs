//! The result of one design cycle: a plain value, which later cycles do not touch.

pub mod deflected_shape;
mod notes;
pub mod verdict;

use std::fmt;
use std::sync::{Arc, OnceLock};

use self::verdict::StabilityCheck;
use crate::error::{Result, refuse};
use crate::frame::buckling::Findings;
use crate::frame::check::{DisplacementCheck, MemberCheck, Ratio, SolvedDesign};
use crate::frame::fem::assembly::{OPERATIONS_PER_ROW, add_scaled};
use crate::frame::fem::basic_forces::Basic;
use crate::frame::fem::beam_column::BeamColumn;
use crate::frame::fem::element::Stiffness;
use crate::frame::fem::rigidity::Rigidity;
use crate::frame::fem::span::{Side, SpanPoint, SpanSummary};
use crate::frame::fem::structure::Structure;
use crate::frame::model::{Model, Order};
use crate::frame::physical::Layout;
use crate::frame::situations::{Setting, Situations};
use crate::frame::steel::{Audit, Forces, Resistance};
use crate::input::names::quoted;
use crate::platform::interrupt::Pace;

/// One design, solved and checked. It is a plain value, which later cycles do not touch.
#[derive(Debug, Clone)]
pub struct Analysis {
    /// Of all members.
    pub mass: f64,
    /// By member.
    pub members: Vec<MemberCheck>,
    /// The displacement nearest to its limit, or furthest past it.
    pub worst_displacement: Option<DisplacementCheck>,
    pub(in crate::frame) structure: Arc<Structure>,
    pub(in crate::frame) design: Vec<usize>,
    /// By node, then by case.
    pub(in crate::frame) displacements: Vec<[f64; 6]>,
    pub(in crate::frame) order: Order,
    /// `None` where the combinations are superposed from the load cases.
    pub(in crate::frame) situations: Option<Arc<Situations>>,
    /// `None` where no check needs it.
    pub(in crate::frame) layout: Option<Arc<Layout>>,
    /// In order, the members whose buckling lengths come from the frame's stiffness.
    pub(in crate::frame) sway_lengths: Arc<[(usize, [f64; 2])]>,
    pub(in crate::frame) stability: OnceLock<Vec<StabilityCheck>>,
    pub(in crate::frame) shared: Arc<Shared>,
}

/// What follows from the design and its load cases. A first-order cycle needs none of it, so each
/// part is worked out when it is first asked for.
#[derive(Default)]
pub(in crate::frame) struct Shared {
    /// By member, then by case.
    forces: OnceLock<Vec<Basic>>,
    /// By node, then by case.
    pub reactions: OnceLock<Vec<[f64; 6]>>,
    /// These are by member.
    pub properties: OnceLock<(Vec<Rigidity>, Vec<Stiffness>)>,
    planes: OnceLock<Vec<[BeamColumn; 2]>>,
    pub buckling: Findings,
}

impl fmt::Debug for Shared {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Shared").finish_non_exhaustive()
    }
}

/// The state of a member at one position, in its local axes.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct MemberPoint {
    /// N, Vy, Vz, T, My, Mz: what the part beyond the cut exerts on the part before it.
    pub forces: [f64; 6],
    /// Along y and z, from the chord between the member's ends.
    pub deflection: [f64; 2],
}

impl Analysis {
    /// The model that it is a design of.
    pub fn model(&self) -> &Arc<Model> {
        &self.structure.model
    }

    /// Each member's section.
    pub fn design(&self) -> &[usize] {
        &self.design
    }

    /// The order that its combinations were analysed in. Its load cases are always in first order.
    pub fn order(&self) -> Order {
        self.order
    }

    /// The check and the combination behind a member's utilisation, such as `stress in ULS3`.
    pub fn governing(&self, member: usize) -> String {
        match self.members[member].governing() {
            None => "not checked".into(),
            // What makes a member uncheckable does so under every combination.
            Some((check, ratio)) if ratio.value.is_infinite() => check.into(),
            Some((check, ratio)) => {
                format!("{check} in {}", self.model().combinations[ratio.combination].id)
            }
        }
    }

    /// For each kind of member check made: its name, the member that fares worst, and its ratio.
    pub fn worst_members(&self) -> Vec<(&'static str, usize, Ratio)> {
        let mut worst: Vec<(&str, usize, Ratio)> = Vec::new();
        for (member, checks) in self.members.iter().enumerate() {
            for (name, ratio) in
                checks.named().into_iter().filter_map(|(name, ratio)| Some((name, ratio?)))
            {
                match worst.iter_mut().find(|(known, ..)| *known == name) {
                    Some(entry) if ratio.value > entry.2.value => *entry = (name, member, ratio),
                    Some(_) => {}
                    None => worst.push((name, member, ratio)),
                }
            }
        }
        worst
    }

    /// Whether a ratio is infinite for any reason other than a member that cannot be checked.
    pub(in crate::frame) fn has_overflowed(&self) -> bool {
        let is_uncovered = |member: usize| {
            self.model().limits.steel().is_some()
                && Resistance::new(&self.solved(), member, self.design[member]).capacity.is_err()
        };
        let mut members = self.members.iter().enumerate();
        members.any(|(member, check)| !check.utilisation().is_finite() && !is_uncovered(member))
            || self.worst_displacement.is_some_and(|worst| !worst.ratio.is_finite())
    }

    /// The figures behind a member's strength ratio under one combination.
    pub fn audit(&self, member: usize, combination: usize) -> Result<Audit> {
        if self.model().limits.steel().is_none() {
            refuse!(
                "the model is not checked to a steel code; its \"code\" must be BS5950 or EN1993"
            );
        }
        let solved = self.solved();
        let Some(situations) = &self.situations else {
            let mut by_case = vec![Basic::default(); self.structure.case_count()];
            solved.recover_forces(member, &mut by_case);
            let basic = self.model().combinations[combination].combined(&by_case);
            let area = solved.rigidities[member].area;
            let forces = Forces::new(&self.structure, member, area, combination, &basic);
            return Ok(Audit::new(self, member, forces));
        };
        let setting = Setting::new(self, &situations.bars);
        let audits = situations.with_forces(&setting, [member, combination], |forces| {
            Audit::new(self, member, forces)
        });
        let worst = audits
            .into_iter()
            .reduce(|worst, next| if next.ratio > worst.ratio { next } else { worst });
        Ok(worst.expect("a combination has a situation"))
    }

    /// In global axes.
    pub fn displacement(&self, node: usize, case: usize) -> [f64; 6] {
        let case_count = self.structure.case_count();
        self.displacements[node * case_count..][..case_count][case]
    }

    /// In global axes, under one combination as [`Analysis::response`] gives it.
    pub fn combined_displacement(&self, node: usize, combination: usize) -> [f64; 6] {
        if let Some(situations) = &self.situations {
            return situations.displacement(self, situations.shown(self, combination), node);
        }
        self.superposed_displacement(node, combination)
    }

    #[inline(always)]
    pub(in crate::frame) fn superposed_displacement(
        &self,
        node: usize,
        combination: usize,
    ) -> [f64; 6] {
        let mut sum = [0.0; 6];
        for &(case, factor) in &self.model().combinations[combination].factors {
            add_scaled(&mut sum, &self.displacement(node, case), factor);
        }
        sum
    }

    /// What the start node and the end node exert on a member, in its local axes.
    pub fn end_forces(&self, member: usize, case: usize) -> [[f64; 6]; 2] {
        let element = &self.structure.elements[member];
        let area = self.model().sections[self.design[member]].area;
        let load = self.structure.loadings[member].case(case);
        let summary =
            load.map_or_else(SpanSummary::default, |load| load.summary(area, element.length));
        element.end_forces(&self.solved().forces(member, case), &summary)
    }

    /// What the supports and springs exert, in global axes, by node and then by case.
    pub fn reactions(&self) -> Vec<[f64; 6]> {
        let (model, case_count) = (self.model(), self.structure.case_count());
        let mut reactions = vec![[0.0; 6]; self.displacements.len()];
        for load in &model.nodal_loads {
            add_scaled(&mut reactions[load.node * case_count + load.case], &load.forces, -1.0);
        }
        let mut pace = Pace::default();
        for (member, element) in self.structure.elements.iter().enumerate() {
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

    /// Forces and deflections at distances from a member's start, under load cases with factors
    /// and in first order. At a point load the forces are those just past it, except at the member's far end.
    pub fn along(
        &self,
        member: usize,
        factors: &[(usize, f64)],
        positions: &[f64],
    ) -> Result<Vec<MemberPoint>> {
        let mut basic = Basic::default();
        for &(case, factor) in factors {
            basic.add(&self.solved().forces(member, case).scaled(factor));
        }
        self.along_under(member, &basic, factors, positions)
    }

    /// Under these basic forces, and the span loads of some cases.
    pub(in crate::frame) fn along_under(
        &self,
        member: usize,
        basic: &Basic,
        factors: &[(usize, f64)],
        positions: &[f64],
    ) -> Result<Vec<MemberPoint>> {
        const ROUND_OFF: f64 = 1e-12;
        let (model, element) = (self.model(), &self.structure.elements[member]);
        let length = element.length;
        if let Some(position) =
            positions.iter().find(|at| !(0.0..=length * (1.0 + ROUND_OFF)).contains(*at))
        {
            let id = quoted(&model.members[member].id);
            refuse!("position {position} is off member {id}, whose length is {length}");
        }
        let rigidity = Rigidity::new(model, &model.members[member], self.design[member]);
        let mut points = vec![MemberPoint::default(); positions.len()];
        let spans = factors.iter().filter_map(|&(case, factor)| {
            let load = self.structure.loadings[member].case(case)?;
            Some((Basic::default(), Some(load.span(rigidity.area, length)), factor))
        });
        for (basic, span, factor) in spans.chain([(*basic, None, 1.0)]) {
            for (point, position) in
                points.iter_mut().zip(positions.iter().map(|at| at.min(length)))
            {
                let side = if position < length { Side::After } else { Side::Before };
                let load =
                    span.as_ref().map_or_else(SpanPoint::default, |span| span.at(position, side));
                let share = position / length;
                let mut forces =
                    [basic.axial + load.axial, 0.0, 0.0, basic.torsion + load.torsion, 0.0, 0.0];
                for (plane, [start, end]) in
                    basic.bending.into_iter().enumerate().filter(|_| !element.is_truss)
                {
                    let moment = start + (end - start) * share + load.moment[plane];
                    forces[1 + plane] = (start - end) / length - load.shear[plane];
                    forces[5 - plane] = if plane == 0 { moment } else { -moment };
                    let curve = position
                        * (position - length)
                        * (start * (2.0 - share) + end * (1.0 + share))
                        / 6.0;
                    point.deflection[plane] += factor
                        * (curve * rigidity.bending_flexibility[plane]
                            + load.deflection(plane, &rigidity));
                }
                add_scaled(&mut point.forces, &forces, factor);
            }
        }
        Ok(points)
    }

    /// By case. The first call finds and keeps those of every member.
    pub(in crate::frame) fn basic_forces(&self, member: usize) -> &[Basic] {
        let case_count = self.structure.case_count();
        let all = self.shared.forces.get_or_init(|| {
            let mut all = vec![Basic::default(); self.design.len() * case_count];
            let (solved, members) = (self.solved(), all.chunks_mut(case_count).enumerate());
            let mut pace = Pace::default();
            for (member, by_case) in members {
                pace.spend(OPERATIONS_PER_ROW * case_count);
                solved.recover_forces(member, by_case);
            }
            all
        });
        &all[member * case_count..][..case_count]
    }

    pub(in crate::frame) fn solved(&self) -> SolvedDesign<'_> {
        let Self { structure, design, displacements, sway_lengths, .. } = self;
        let layout = self.layout.as_deref();
        let (rigidities, stiffnesses) = self.shared.properties.get_or_init(|| {
            let members = structure.model.members.iter().zip(&structure.elements).zip(design);
            let properties = members.map(|((member, element), &section)| {
                let rigidity = Rigidity::new(&structure.model, member, section);
                (rigidity, element.stiffness(&rigidity))
            });
            properties.unzip()
        });
        SolvedDesign {
            structure,
            design,
            rigidities,
            stiffnesses,
            displacements,
            layout,
            sway_lengths,
        }
    }

    /// By member.
    pub(in crate::frame) fn planes(&self) -> &[[BeamColumn; 2]] {
        self.shared.planes.get_or_init(|| {
            let members = self.model().members.iter().zip(&self.structure.elements);
            let sections = self.design.iter().copied().zip(self.solved().rigidities);
            let planes = members.zip(sections).map(|(member, section)| {
                [0, 1].map(|plane| BeamColumn::new(self.model(), member, section, plane))
            });
            planes.collect()
        })
    }
}
