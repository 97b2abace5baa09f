//! Applies every clause to one member under one combination.

use pulp::Scalar;

use super::common::buckling_ratios::FigureSink;
use super::common::class::Class;
use super::common::clause::Clause;
use super::common::context::{Context, SpanForces, Spans};
use super::common::diagram::{Actions, Diagram, Extremes};
use super::common::tolerances::ROUND_OFF;
use super::forces::Forces;
use super::resistance::{Capacity, Resistance};
use crate::frame::fem::beam_column::Bow;
use crate::frame::fem::loading::{EVEN_STATIONS, stations_or_even};

const LAST_STATION: usize = EVEN_STATIONS - 1;
/// A force is named in an interaction's clause only if its ratio is over this share of the whole.
const NAMED_SHARE: f64 = 1e-3;

/// Returns a member's largest ratio, with the clause that gives it.
///
/// A ratio that is no more than `floor` may come out too low. The `forces` are worked out only if
/// the member can be checked.
pub fn check<'a>(
    resistance: &Resistance,
    forces: impl FnOnce() -> Forces<'a>,
    floor: f64,
) -> (f64, &'static str) {
    let capacity = match &resistance.capacity {
        Ok(capacity) => capacity,
        Err(reason) => return (f64::INFINITY, reason),
    };
    let mut worst = WorstRatio::new(floor);
    capacity.check_clauses(&forces(), &mut worst, &mut ());
    let (value, clause) = worst.governing();
    (value, capacity.code.label(clause))
}

/// Receives each clause's ratio. A cross-section's clauses are reported once for each station.
pub trait RatioSink {
    fn record(&mut self, clause: Clause, ratio: f64);

    /// Returns the ratio up to which a cross-section can be skipped, given the member's buckling
    /// ratio.
    fn floor(&self, buckling: f64) -> f64;
}

/// Keeps the largest ratio, and its clause.
pub struct WorstRatio {
    floor: f64,
    ratio: f64,
    clause: Clause,
    /// What puts the section outside the clauses, if anything does.
    exclusion: Option<Clause>,
}

impl WorstRatio {
    pub fn new(floor: f64) -> Self {
        Self { floor, ratio: 0.0, clause: Clause::Tension, exclusion: None }
    }

    pub fn governing(&self) -> (f64, Clause) {
        (self.ratio, self.exclusion.unwrap_or(self.clause))
    }
}

impl RatioSink for WorstRatio {
    #[inline(always)]
    fn record(&mut self, clause: Clause, ratio: f64) {
        if clause == Clause::TooSlender && ratio > 0.0 {
            self.exclusion = Some(clause);
        }
        // An interaction that adds only round-off leaves the name to the plainer clause before it.
        if ratio > self.ratio * (1.0 + ROUND_OFF) {
            self.clause = clause;
        }
        if ratio > self.ratio {
            self.ratio = ratio;
        }
    }

    #[inline(always)]
    fn floor(&self, buckling: f64) -> f64 {
        // A cross-section that ties with buckling is still checked, and gives the ratio its name.
        self.floor.max(self.ratio).max(buckling * (1.0 - ROUND_OFF))
    }
}

impl Capacity {
    /// Reports every clause's ratio to `sink`, and the factors behind them to `figures`. Returns
    /// the section's class, and the segment that comes nearest to buckling.
    #[inline(always)]
    pub(super) fn check_clauses(
        &self,
        forces: &Forces,
        sink: &mut impl RatioSink,
        figures: &mut impl FigureSink<Scalar>,
    ) -> (Class<Scalar>, usize) {
        let class = self.classify(&forces.summary, forces.context);
        let (segment, spans) = match forces.context {
            None => (0, Spans::alone(&forces.summary)),
            Some(Context { segments, .. }) => {
                let segment = self.worst_segment(&class, segments);
                (segment, segments[segment].borrowed())
            }
        };
        let member = self.buckling_of(segment).ratios(&self.section, &class, &spans, figures);
        let buckling = member.largest().values;
        Stations { capacity: self, class: &class, buckling, sink }.check_all(forces);
        sink.record(Clause::FlexuralBuckling(0), member.strut[0].values);
        sink.record(Clause::FlexuralBuckling(1), member.strut[1].values);
        sink.record(Clause::TorsionalBuckling, member.strut[2].values);
        sink.record(Clause::LateralTorsionalBuckling, member.lateral.values);
        sink.record(Clause::BucklingWithBending(0), member.combined[0].values);
        sink.record(Clause::BucklingWithBending(1), member.combined[1].values);
        sink.record(Clause::InteractiveBuckling, member.combined[2].values);
        let excess = class.is_slender().pick(self.plates.effective.excess, 0.0);
        sink.record(Clause::TooSlender, excess.values);
        (class, segment)
    }

    /// Returns the segment with the largest buckling ratio. Where a strut's ratio makes several
    /// equal, it is the one whose flange is nearest to buckling laterally.
    #[inline(always)]
    fn worst_segment(&self, class: &Class<Scalar>, segments: &[SpanForces<Scalar>]) -> usize {
        if segments.len() <= 1 {
            return 0;
        }
        let ranked = segments.iter().enumerate().map(|(segment, spans)| {
            let ratios =
                self.buckling_of(segment).ratios(&self.section, class, &spans.borrowed(), &mut ());
            (segment, (ratios.largest().values, ratios.lateral.values))
        });
        let worst = ranked.reduce(|worst, next| if next.1 > worst.1 { next } else { worst });
        worst.map_or(0, |(segment, _)| segment)
    }
}

/// Checks the cross-sections that can govern.
struct Stations<'a, H> {
    capacity: &'a Capacity,
    class: &'a Class<Scalar>,
    buckling: f64,
    sink: &'a mut H,
}

impl<H: RatioSink> Stations<'_, H> {
    #[inline(always)]
    fn check_all(&mut self, forces: &Forces) {
        let whole = &forces.summary.whole;
        if let Some(bows) = forces.bows {
            if self.may_govern(&whole.bowed(bows)) {
                self.check_bowed(forces, bows);
            }
        } else if forces.irregular.is_empty() {
            if self.may_govern(whole) {
                self.check(&forces.diagram.at(0.0));
                self.check(&forces.diagram.at(1.0));
                self.search(&forces.diagram, 1, LAST_STATION - 1);
            }
        } else {
            for actions in &forces.irregular {
                if self.may_govern(&Extremes::at(actions)) {
                    self.check(actions);
                }
            }
        }
    }

    /// Returns whether any cross-section under forces within these extremes could matter.
    fn may_govern(&self, forces: &Extremes<Scalar>) -> bool {
        let bound = self.capacity.section_ratios::<_, false>(self.class, forces).largest();
        bound.values > self.sink.floor(self.buckling)
    }

    /// Halves a run of even stations until it is one station, or cannot govern.
    fn search(&mut self, diagram: &Diagram<Scalar>, first: usize, last: usize) {
        let [from, to] = [first, last].map(|station| station as f64 / LAST_STATION as f64);
        if first == last {
            return self.check(&diagram.at(from));
        }
        if self.may_govern(&diagram.extremes(from, to)) {
            // The half nearer to mid-length goes first, where a peak between the ends is likeliest.
            let middle = first.midpoint(last);
            let (lower, upper) = ((first, middle), (middle + 1, last));
            let halves = if last <= LAST_STATION / 2 { [upper, lower] } else { [lower, upper] };
            for (first, last) in halves {
                self.search(diagram, first, last);
            }
        }
    }

    /// Checks the ends of a bowed member, and then each run of stations that can govern.
    fn check_bowed(&mut self, forces: &Forces, bows: &[Vec<Bow<Scalar>>; 2]) {
        const RUN: usize = 5;
        let stations = stations_or_even(forces.loading, forces.length).enumerate();
        let actions = stations.map(|(station, (position, side))| {
            let straight = forces.irregular.get(station).copied();
            let straight = straight.unwrap_or_else(|| forces.diagram.at(position / forces.length));
            straight.bowed(bows, position, side)
        });
        let actions: Vec<_> = actions.collect();
        let (start, inside) = actions.split_at(1);
        let (inside, end) = inside.split_at(inside.len() - 1);
        for run in [start, end].into_iter().chain(inside.chunks(RUN)) {
            let mut extremes = Extremes::at(&run[0]);
            run.iter().for_each(|actions| extremes.include(actions));
            if self.may_govern(&extremes) {
                run.iter().for_each(|actions| self.check(actions));
            }
        }
    }

    /// Checks one cross-section, and names its interaction after the forces that take part in it.
    fn check(&mut self, actions: &Actions<Scalar>) {
        let ratios = self.capacity.section_ratios::<_, true>(self.class, &Extremes::at(actions));
        let is_tension = actions.axial.values >= 0.0;
        let acts = |ratio: f64| ratio > NAMED_SHARE * ratios.combined.values;
        let combined = match (acts(ratios.axial.values), is_tension) {
            _ if ratios.is_shear_high.holds_anywhere() => Clause::BendingWithShear,
            (true, true) => Clause::BendingWithTension,
            (true, false) => Clause::BendingWithCompression,
            _ if ratios.bending.iter().all(|ratio| acts(ratio.values)) => Clause::BiaxialBending,
            _ => Clause::Bending,
        };
        let axial = if is_tension { Clause::Tension } else { Clause::Compression };
        let has_moment =
            ratios.bending.iter().any(|ratio| ratio.values > ROUND_OFF * ratios.axial.values);
        let is_plain = ratios.combined.values <= ratios.axial.values * (1.0 + ROUND_OFF);
        self.sink.record(axial, ratios.axial.values);
        self.sink.record(Clause::Torsion, ratios.torsion.values);
        for (axis, shear) in ratios.shear.into_iter().enumerate() {
            let buckles = self.capacity.section.buckles_in_shear(axis);
            self.sink
                .record(if buckles { Clause::ShearBuckling } else { Clause::Shear }, shear.values);
        }
        self.sink
            .record(if has_moment && !is_plain { combined } else { axial }, ratios.combined.values);
    }
}
