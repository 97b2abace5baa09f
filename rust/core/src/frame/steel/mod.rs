//! Member checks to EN 1993-1-1 and BS 5950-1. docs/steel-codes.md states the assumptions.
//! Arrays of two are about local y, then about local z.

mod audit;
mod basis;
mod bs5950;
mod buckling_ratios;
mod class;
mod clause;
mod code;
mod context;
mod cross_section;
mod diagram;
mod effective;
mod en1993;
mod member_buckling;
mod resistance;
mod verdict;

use pulp::Simd;

pub use self::audit::Audit;
use self::class::Class;
pub(super) use self::clause::is_exclusion;
pub use self::code::{FIRST_ORDER_FACTOR, SteelCode};
use self::context::Spans;
pub(super) use self::context::{Context, SpanForces};
pub(super) use self::diagram::{Actions, Diagram, Extremes, Summary, diagram_terms};
pub(super) use self::resistance::{Capacity, Resistance, SectionCache, bow_factors};
pub(super) use self::verdict::Forces;
use self::verdict::Worst;
use crate::frame::fem::beam_column::Bow;

/// A share of a resistance that round-off alone can give.
const ROUND_OFF: f64 = 1e-9;
/// A force below this share of its resistance does not change how a plate is classified.
const NEGLIGIBLE: f64 = 0.02;

/// The ratio with the clause that gives it. A ratio no more than `floor` may come out too low.
pub(super) fn check<'a>(
    resistance: &Resistance,
    forces: impl FnOnce() -> Forces<'a>,
    floor: f64,
) -> (f64, &'static str) {
    let capacity = match &resistance.capacity {
        Ok(capacity) => capacity,
        Err(reason) => return (f64::INFINITY, reason),
    };
    let mut worst = Worst::new(floor);
    capacity.judge(&forces(), &mut worst, &mut ());
    let (value, clause) = worst.verdict();
    (value, capacity.code.label(clause))
}

impl Capacity {
    #[inline(always)]
    fn classify<S: Simd>(&self, forces: &Summary<S>, context: Option<&Context<S>>) -> Class<S> {
        let extremes = match context {
            Some(context) => &context.bay,
            None => &forces.whole,
        };
        self.plates.classify(extremes, self.per_least_strut)
    }

    /// A value that the ratio does not exceed. It is the ratio itself unless a cross-section governs.
    #[inline(always)]
    pub(super) fn bound<S: Simd>(
        &self,
        forces: &Summary<S>,
        bows: Option<&[Vec<Bow<S>>; 2]>,
        context: Option<&Context<S>>,
    ) -> S::f64s {
        let class = self.classify(forces, context);
        let mut whole = forces.whole;
        if let Some(bows) = bows {
            whole = whole.bowed(bows);
        }
        let section = self.section.ratios::<S, false>(&class, &whole).largest();
        let mut member = section.like(0.0);
        let is_pushed =
            forces.whole.compression.mul_add(self.section.per_axial, section.like(ROUND_OFF));
        match context {
            None if !self.stability.can_tip && !is_pushed.holds_anywhere() => {}
            None => {
                member = self
                    .stability
                    .ratios(&self.section, &class, &Spans::alone(forces), &mut ())
                    .largest()
            }
            Some(context) => {
                for (segment, forces) in context.segments.iter().enumerate() {
                    member = member.max(
                        self.stability(segment)
                            .ratios(&self.section, &class, &forces.borrowed(), &mut ())
                            .largest(),
                    );
                }
            }
        }
        section.max(member).max(class.is_slender().pick(self.plates.effective.excess, 0.0)).values
    }
}
