//! Tracks the designs for which the restraints that were found for one design are sure to be the
//! same.

use std::mem::discriminant;
use std::ops::Range;

use crate::frame::model::Model;

/// A piece beside a restraint, and the stiffness that it needs of it. Either need suffices.
#[derive(Clone, Copy)]
pub struct HeldPiece {
    pub member: usize,
    /// The axis that it would buckle about.
    pub axis: usize,
    pub needed_per_inertia: f64,
    pub needed_per_area: f64,
}

/// A restraint that the bars at its node give, which is cheap to check again for each design.
struct Watched {
    /// Its range of [`Validity::bars`].
    bars: Range<usize>,
    pieces: [HeldPiece; 2],
}

/// The margins by which each decision on a restraint was made.
pub struct Validity {
    /// The design that the restraints were found for.
    design: Vec<usize>,
    /// The least factor by which any stiffness that is not watched was above or below what was
    /// needed.
    margin: f64,
    watched: Vec<Watched>,
    /// The members behind the watched restraints, each with its stiffness per unit of area.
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

    /// Returns whether a stiffness is enough, given its ratio to what is needed, and records the
    /// margin.
    pub fn is_enough(&mut self, ratio: f64) -> bool {
        self.margin = self.margin.min(ratio.max(1.0 / ratio.abs()));
        ratio >= 1.0
    }

    /// Records a decision whose margin is unknown.
    pub fn limit_to_this_design(&mut self) {
        self.margin = 1.0;
    }

    /// Records that some `bars`, each with its stiffness per unit of area, restrain two `pieces`, to be
    /// checked again for each design. Returns false, and records nothing, if they do not suffice now.
    pub fn watch(
        &mut self,
        model: &Model,
        bars: impl Iterator<Item = (usize, f64)>,
        pieces: [HeldPiece; 2],
    ) -> bool {
        let first = self.bars.len();
        self.bars.extend(bars);
        let watched = Watched { bars: first..self.bars.len(), pieces };
        let suffices = self.holds(&watched, model, &self.design);
        if suffices {
            self.watched.push(watched);
        }
        suffices
    }

    fn holds(&self, watched: &Watched, model: &Model, design: &[usize]) -> bool {
        let section = |member: usize| &model.sections[design[member]];
        let bars = self.bars[watched.bars.clone()].iter();
        let stiffness: f64 = bars.map(|&(member, per_area)| per_area * section(member).area).sum();
        watched.pieces.iter().all(|piece| {
            let own = section(piece.member);
            stiffness >= piece.needed_per_area * own.area
                || stiffness >= piece.needed_per_inertia * own.inertia[piece.axis]
        })
    }

    /// Returns whether the restraints are sure to be the same in another design.
    ///
    /// No stiffness of the structure can change by more than that of some member does, and nor can
    /// what any member needs. So it is enough that the spread of those changes is within the
    /// margin.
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
