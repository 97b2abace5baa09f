//! Every clause, for one member under one combination.

use pulp::Scalar;

use super::common::buckling_ratios::Notes;
use super::common::class::Class;
use super::common::clause::Clause;
use super::common::context::{Context, Spans};
use super::common::diagram::{Actions, Diagram, Extremes};
use super::common::tolerances::ROUND_OFF;
use super::forces::Forces;
use super::resistance::{Capacity, Resistance};
use crate::frame::fem::beam_column::Bow;
use crate::frame::fem::loading::{EVEN_STATIONS, stations_or_even};

const LAST_STATION: usize = EVEN_STATIONS - 1;

/// The ratio with the clause that gives it. A ratio no more than `floor` may come out too low.
pub fn check<'a>(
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

/// Hears each clause's ratio, a cross-section's once for each station.
pub trait Hearing {
    fn hear(&mut self, clause: Clause, ratio: f64);

    /// The ratio up to which a cross-section is of no interest, beside this one of the member.
    fn floor(&self, buckling: f64) -> f64;
}

/// Keeps the largest ratio.
pub struct Worst {
    floor: f64,
    ratio: f64,
    clause: Clause,
    /// What puts the section outside the clauses, if anything does.
    exclusion: Option<Clause>,
}

impl Worst {
    pub fn new(floor: f64) -> Self {
        Self { floor, ratio: 0.0, clause: Clause::Tension, exclusion: None }
    }

    pub fn verdict(&self) -> (f64, Clause) {
        (self.ratio, self.exclusion.unwrap_or(self.clause))
    }
}

impl Hearing for Worst {
    #[inline(always)]
    fn hear(&mut self, clause: Clause, ratio: f64) {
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
        // A cross-section that ties with buckling is still heard, and gives its name.
        self.floor.max(self.ratio).max(buckling * (1.0 - ROUND_OFF))
    }
}

impl Capacity {
    /// Gives the class, and the segment that comes nearest to buckling.
    #[inline(always)]
    pub(super) fn judge(
        &self,
        forces: &Forces,
        hearing: &mut impl Hearing,
        notes: &mut impl Notes<Scalar>,
    ) -> (Class<Scalar>, usize) {
        let whole = &forces.summary.whole;
        let class = self.classify(&forces.summary, forces.context);
        let (segment, spans) =
            match forces.context {
                None => (0, Spans::alone(&forces.summary)),
                Some(Context { segments, .. }) => {
                    // Where a strut's ratio governs, the flange that is nearer to buckling is shown.
                    let rank = |segment: usize| {
                        let ratios = self.stability(segment).ratios(
                            &self.section,
                            &class,
                            &segments[segment].borrowed(),
                            &mut (),
                        );
                        (ratios.largest().values, ratios.lateral.values, segment)
                    };
                    let ranks = (0..segments.len()).filter(|_| segments.len() > 1).map(rank);
                    let worst = ranks.reduce(|worst, next| {
                        if (next.0, next.1) > (worst.0, worst.1) { next } else { worst }
                    });
                    let segment = worst.map_or(0, |worst| worst.2);
                    (segment, segments[segment].borrowed())
                }
            };
        let member = self.stability(segment).ratios(&self.section, &class, &spans, notes);
        let buckling = member.largest().values;
        let mut stations = Stations { capacity: self, class: &class, buckling, hearing };
        match (forces.bows, forces.irregular.is_empty()) {
            (Some(bows), _) if stations.may_govern(&whole.bowed(bows)) => {
                stations.visit(forces, bows)
            }
            (None, true) if stations.may_govern(whole) => {
                stations.check(&forces.diagram.at(0.0));
                stations.check(&forces.diagram.at(1.0));
                stations.search(&forces.diagram, 1, LAST_STATION - 1);
            }
            (Some(_), _) | (None, true) => {}
            (None, false) => {
                for actions in &forces.irregular {
                    if stations.may_govern(&Extremes::at(actions)) {
                        stations.check(actions);
                    }
                }
            }
        }
        hearing.hear(Clause::FlexuralBuckling(0), member.strut[0].values);
        hearing.hear(Clause::FlexuralBuckling(1), member.strut[1].values);
        hearing.hear(Clause::TorsionalBuckling, member.strut[2].values);
        hearing.hear(Clause::LateralTorsionalBuckling, member.lateral.values);
        hearing.hear(Clause::BucklingWithBending(0), member.combined[0].values);
        hearing.hear(Clause::BucklingWithBending(1), member.combined[1].values);
        hearing.hear(Clause::InteractiveBuckling, member.combined[2].values);
        hearing.hear(
            Clause::TooSlender,
            class.is_slender().pick(self.plates.effective.excess, 0.0).values,
        );
        (class, segment)
    }
}

/// Checks the cross-sections that can govern.
struct Stations<'a, H> {
    capacity: &'a Capacity,
    class: &'a Class<Scalar>,
    buckling: f64,
    hearing: &'a mut H,
}

impl<H: Hearing> Stations<'_, H> {
    fn may_govern(&self, forces: &Extremes<Scalar>) -> bool {
        let bound = self.capacity.section_ratios::<_, false>(self.class, forces).largest();
        bound.values > self.hearing.floor(self.buckling)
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
            let halves = [(first, middle), (middle + 1, last)];
            let order = usize::from(last <= LAST_STATION / 2);
            for (first, last) in [halves[order], halves[1 - order]] {
                self.search(diagram, first, last);
            }
        }
    }

    /// Checks the ends of a bowed member, and then each run of stations that can govern.
    fn visit(&mut self, forces: &Forces, bows: &[Vec<Bow<Scalar>>; 2]) {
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

    fn check(&mut self, actions: &Actions<Scalar>) {
        let ratios = self.capacity.section_ratios::<_, true>(self.class, &Extremes::at(actions));
        let is_tension = actions.axial.values >= 0.0;
        let acts = |ratio: f64| ratio > 1e-3 * ratios.combined.values;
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
        self.hearing.hear(axial, ratios.axial.values);
        self.hearing.hear(Clause::Torsion, ratios.torsion.values);
        for (axis, shear) in ratios.shear.into_iter().enumerate() {
            let buckles = self.capacity.section.buckles_in_shear(axis);
            self.hearing
                .hear(if buckles { Clause::ShearBuckling } else { Clause::Shear }, shear.values);
        }
        self.hearing
            .hear(if has_moment && !is_plain { combined } else { axial }, ratios.combined.values);
    }
}
