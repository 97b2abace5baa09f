//! The designs for which the restraints that were found for one design are sure to be the same.

use std::mem::discriminant;
use std::ops::Range;

use super::sites::{Site, needs};
use crate::frame::fem::sized::SizedStructure;
use crate::frame::model::Model;
use crate::frame::model::vector::dot;

/// A restraint with more than this margin is left to the bound for the whole structure.
const WIDE_MARGIN: f64 = 100.0;

/// A restraint that the bars at its node give.
struct Watched {
    bars: Range<usize>,
    /// For each piece beside it: the member, its axis of bending, and what it needs per unit of
    /// that inertia and per unit of its area.
    pieces: [(usize, usize, [f64; 2]); 2],
}

pub struct Validity {
    design: Vec<usize>,
    /// The least factor by which any other stiffness was above or below what was needed of it.
    margin: f64,
    watched: Vec<Watched>,
    /// Members, each with its stiffness per unit of its area.
    bars: Vec<(usize, f64)>,
}

impl Validity {
    pub fn new(design: &[usize]) -> Self {
        Self {
            design: design.to_vec(),
            margin: f64::INFINITY,
            watched: Vec::new(),
            bars: Vec::new(),
        }
    }

    /// Whether a stiffness is enough, given over what is needed.
    pub fn is_enough(&mut self, ratio: f64) -> bool {
        self.margin = self.margin.min(ratio.max(1.0 / ratio.abs()));
        ratio >= 1.0
    }

    pub fn limit_to_this_design(&mut self) {
        self.margin = 1.0;
    }

    /// Whether the members at a site are stiff enough, for restraints at these distances. In a large
    /// truss some are only a few times that, so they are checked for each design, which is quick.
    pub fn is_stiff(&mut self, design: &SizedStructure, site: &Site, gaps: [f64; 2]) -> bool {
        let (model, needed, first) =
            (&design.structure.model, site.needed(design, gaps), self.bars.len());
        let young_modulus =
            |member: usize| model.materials[model.members[member].material].young_modulus;
        if !(1.0..WIDE_MARGIN).contains(&(site.stiffness / needed)) {
            return self.is_enough(site.stiffness / needed);
        }
        for (member, end) in model.lines.others(site.push.line, site.push.node) {
            let element = &design.structure.elements[member];
            let share = dot(element.axes.0[0], site.push.direction).powi(2)
                / model.lines.reaches[member][end];
            self.bars.extend(
                element.axial_release.is_none().then_some((member, young_modulus(member) * share)),
            );
        }
        let beside = site.pieces(design);
        let pieces = [&beside[0], &beside[beside.len() - 1]].map(|piece| {
            let needs = needs(gaps).map(|need| need * young_modulus(piece.member));
            (piece.member, 1 - piece.plane(site.plane), needs)
        });
        let watched = Watched { bars: first..self.bars.len(), pieces };
        if !self.holds(&watched, model, design.design) {
            return self.is_enough(site.stiffness / needed);
        }
        self.watched.push(watched);
        true
    }

    fn holds(&self, watched: &Watched, model: &Model, design: &[usize]) -> bool {
        let section = |member: usize| &model.sections[design[member]];
        let bars = self.bars[watched.bars.clone()].iter();
        let stiffness: f64 = bars.map(|&(member, per_area)| per_area * section(member).area).sum();
        watched.pieces.iter().all(|&(member, axis, [per_inertia, per_area])| {
            stiffness >= per_area * section(member).area
                || stiffness >= per_inertia * section(member).inertia[axis]
        })
    }

    /// No stiffness of the structure changes by more than that of some member does, and nor does
    /// what any member needs.
    pub fn covers(&self, model: &Model, design: &[usize]) -> bool {
        if self.design == design || self.margin == 1.0 {
            return self.design == design;
        }
        let (mut rise, mut fall) = (1.0_f64, 1.0_f64);
        for (&from, &to) in self.design.iter().zip(design).filter(|(from, to)| from != to) {
            let [from, to] = [from, to].map(|section| &model.sections[section]);
            if from.shape.as_ref().map(discriminant) != to.shape.as_ref().map(discriminant) {
                return false;
            }
            for ratio in [
                to.area / from.area,
                to.inertia[0] / from.inertia[0],
                to.inertia[1] / from.inertia[1],
            ] {
                (rise, fall) = (rise.max(ratio), fall.min(ratio));
            }
        }
        rise <= self.margin * fall && self.watched.iter().all(|it| self.holds(it, model, design))
    }
}
