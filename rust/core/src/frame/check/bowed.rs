//! Checks one member in solved situations, where forces do not superpose and members bow.
//!
//! Stress, deflection and a steel code's cross-section checks include the bowing. The buckling
//! clauses allow for it themselves, so they read only the end moments and the span loads.

use pulp::{Scalar, Simd};

use super::DisplacementCheck;
use super::measures::{AxialStress, FibreStress, allowed_stress};
use super::sag::Sag;
use super::single::{Limit, Surroundings};
use super::spans::SpanTracer;
use crate::frame::fem::basic_forces::Basic;
use crate::frame::fem::beam_column::Bow;
use crate::frame::fem::loading::stations_or_even;
use crate::frame::fem::span::Side;
use crate::frame::situations::{
    Bar, Detail, LimitState, MemberSolver, PreparedDesign, Register, Situations, State,
};
use crate::frame::steel::{self, Actions, Diagram, Forces, Resistance, Summary};
use crate::lanes::Lanes;

/// The result of one check of one member in one situation.
pub struct Finding {
    pub forces: Basic,
    pub ratio: f64,
    pub surroundings: Surroundings,
}

/// One member's forces and bowed shape, in the situations of one register.
pub struct BowedMember<'a, S: Simd> {
    prepared: &'a PreparedDesign<'a>,
    register: Register<'a, S>,
    member: usize,
    length: f64,
    state: State<S>,
    bows: &'a [Vec<Bow<S>>; 2],
}

impl<'a, S: Simd> BowedMember<'a, S> {
    #[inline(always)]
    pub fn new(
        member_solver: &'a mut MemberSolver<S>,
        prepared: &'a PreparedDesign<'a>,
        register: Register<'a, S>,
        member: usize,
    ) -> Self {
        let kind = register.block.kind;
        let detail =
            if kind.for_deflection || !kind.is_linear { Detail::Bows } else { Detail::EndForces };
        let state = member_solver.bend(prepared, register, member, detail);
        let length = prepared.bars[member].length;
        Self { prepared, register, member, length, state, bows: &member_solver.bows }
    }

    #[inline(always)]
    fn stations(&self) -> impl Iterator<Item = (f64, Side)> + use<'a, S> {
        stations_or_even(&self.prepared.solved.structure.loadings[self.member], self.length)
    }

    #[inline(always)]
    fn bar(&self) -> &Bar {
        &self.prepared.bars[self.member]
    }

    /// Returns the forces at a station, without the bowing.
    #[inline(always)]
    fn straight(&self, diagram: &Diagram<S>, station: usize, position: f64) -> Actions<S> {
        self.register.at_station(self.prepared, self.member, diagram, (station, position))
    }

    #[inline(always)]
    fn summary(&self) -> Summary<S> {
        let diagram = self.state.diagram(self.length);
        if !self.bar().is_irregular {
            return diagram.summary();
        }
        let mut summary = Summary::starting(&self.straight(&diagram, 0, 0.0));
        for (station, (position, _)) in self.stations().enumerate() {
            summary.include(position, self.length, &self.straight(&diagram, station, position));
        }
        summary
    }

    /// Returns a value that the ratio under a steel code does not exceed.
    #[inline(always)]
    pub fn bound(&self, resistance: &Resistance, tracer: &mut SpanTracer<S>) -> Lanes<S> {
        let Ok(capacity) = &resistance.capacity else {
            return self.state.axial.like(f64::INFINITY);
        };
        let (summary, bows) = (self.summary(), Some(self.bows));
        let values = match self.prepared.solved.buckling_among(self.member) {
            None => capacity.bound(&summary, bows, None),
            Some(among) => {
                let context =
                    tracer.trace(self.prepared, self.register, (self.member, among), &summary);
                capacity.bound(&summary, bows, Some(context))
            }
        };
        Lanes { simd: self.register.simd, values }
    }

    /// Returns the ratio under the code `stress`. It may come out too low in a lane where it is
    /// below `floor`.
    #[inline(always)]
    pub fn stress(&self, allowed: [f64; 2], floor: f64) -> Lanes<S> {
        let (solved, diagram) = (&self.prepared.solved, self.state.diagram(self.length));
        let section = &solved.structure.model.sections[solved.design[self.member]];
        let fibre = FibreStress::new(AxialStress::new(section.area, allowed), section);
        let (start, end, is_truss) = (diagram.at(0.0), diagram.at(1.0), self.bar().is_truss);
        let mut peak = self.state.axial.like(0.0);
        if !self.bar().is_irregular {
            peak = fibre.under(&start, is_truss).max(fibre.under(&end, is_truss));
            if is_truss {
                return peak;
            }
            if let ([about_z], [about_y]) = (&self.bows[0][..], &self.bows[1][..]) {
                // This bounds the stress between the ends, from the diagram's middle control point
                // and the most that bowing can add to it.
                let mut control = diagram.at(0.5);
                for (axis, bow) in [about_y, about_z].into_iter().enumerate() {
                    let straight =
                        control.moment[axis] * 2.0 - (start.moment[axis] + end.moment[axis]) * 0.5;
                    control.moment[axis] = bow.moment.bulge().mul_add(2.0, straight.abs());
                }
                let inside = (peak + fibre.under(&control, false)) * 0.5;
                if !(inside - peak.largest().max(floor)).holds_anywhere() {
                    return peak;
                }
            }
        }
        for (station, (position, side)) in self.stations().enumerate() {
            let actions =
                self.straight(&diagram, station, position).bowed(self.bows, position, side);
            peak = peak.max(fibre.under(&actions, is_truss));
        }
        peak
    }

    /// Returns the deflection's ratio if a limit applies. It may come out too low in a lane where
    /// it is below `floor`.
    #[inline(always)]
    pub fn deflection(&self, floor: f64) -> Option<Lanes<S>> {
        if let Some(among) = self.prepared.solved.deflecting_among(self.member) {
            return Some(
                Sag::new(self.prepared, self.register, (self.member, among), self.bows).ratio(),
            );
        }
        let limit = self.length / self.prepared.solved.structure.model.limits.member_deflection?;
        if self.bar().is_truss { None } else { Some(self.bowing(floor * limit) * (1.0 / limit)) }
    }

    /// Returns the deflection from the member's own chord. It may come out too low where it is
    /// below `floor`.
    #[inline(always)]
    fn bowing(&self, floor: f64) -> Lanes<S> {
        let mut peak = self.state.axial.like(0.0);
        let mut reach = [peak; 2];
        for (reach, bows) in reach.iter_mut().zip(self.bows) {
            for bow in bows {
                *reach = reach.max(bow.deflection.reach());
            }
        }
        if !(reach[0].squared() + reach[1].squared() - floor * floor).holds_anywhere() {
            return peak;
        }
        if let (false, [first], [second]) =
            (self.bar().is_irregular, &self.bows[0][..], &self.bows[1][..])
        {
            // Stations on either side of mid-length share the even and the odd part.
            for x in [0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9] {
                let ([y, odd_y], [z, odd_z]) =
                    (first.deflection.parts(x), second.deflection.parts(x));
                let even = y.squared() + z.squared() + odd_y.squared() + odd_z.squared();
                peak = peak.max(y.mul_add(odd_y, z * odd_z).abs().mul_add(2.0, even));
            }
            return peak.sqrt();
        }
        for (position, side) in self.stations() {
            let (first, y) = Bow::find(&self.bows[0], position, side);
            let (second, z) = Bow::find(&self.bows[1], position, side);
            peak = peak.max(first.deflection.at(y).squared() + second.deflection.at(z).squared());
        }
        peak.sqrt()
    }
}

impl BowedMember<'_, Scalar> {
    /// Returns the member's forces, as a steel code's full check reads them.
    pub fn forces<'a>(&'a self, tracer: &'a mut SpanTracer<Scalar>) -> Forces<'a> {
        let (solved, register) = (&self.prepared.solved, self.register);
        let combination = register.block.situations[register.index].combination;
        let (area, basic) = (solved.rigidities[self.member].area, self.state.basic());
        let mut forces =
            Forces::new(solved.structure, self.member, area, combination, &basic).bowed(self.bows);
        if let Some(among) = solved.buckling_among(self.member) {
            forces.context =
                Some(tracer.trace(self.prepared, register, (self.member, among), &forces.summary));
        }
        forces
    }
}

impl Situations {
    /// Makes one check of one member in the situation at `place`.
    pub fn read(
        &self,
        (prepared, (member_solver, tracer)): (
            &PreparedDesign,
            &mut (MemberSolver<Scalar>, SpanTracer<Scalar>),
        ),
        place: [usize; 2],
        (member, limit): (usize, Limit),
    ) -> Finding {
        let (solved, bowed) =
            (&prepared.solved, BowedMember::new(member_solver, prepared, self.lane(place), member));
        let model = &solved.structure.model;
        let (ratio, surroundings) = match (limit, allowed_stress(model, &model.members[member])) {
            (Limit::Deflection, _) => match solved.deflecting_among(member) {
                Some(among) => {
                    let (ratio, nodal) =
                        Sag::new(prepared, bowed.register, (member, among), bowed.bows).explain();
                    (ratio, Surroundings::Nodes(nodal))
                }
                None => (bowed.deflection(0.0).map_or(0.0, |it| it.values), Surroundings::None),
            },
            (_, Some(allowed)) => (bowed.stress(allowed, 0.0).values, Surroundings::None),
            (_, None) => {
                let (resistance, forces) =
                    (solved.resistance(member, solved.design[member]), bowed.forces(tracer));
                let spans = forces
                    .context
                    .map(|it| Surroundings::Spans(Box::new((it.clone(), forces.summary.whole))));
                (steel::check(&resistance, || forces, 0.0).0, spans.unwrap_or_default())
            }
        };
        Finding { forces: bowed.state.basic(), ratio, surroundings }
    }

    /// Calls `with` on a member's forces in each of a combination's situations, and collects the
    /// results.
    pub fn with_forces<T>(
        &self,
        prepared: &PreparedDesign,
        [member, combination]: [usize; 2],
        with: impl Fn(Forces) -> T,
    ) -> Vec<T> {
        let state =
            LimitState::shown_for(&prepared.solved.structure.model.combinations[combination]);
        let (places, mut member_solver) = (self.of(combination, state), MemberSolver::default());
        let mut tracer = SpanTracer::new(Scalar);
        places
            .map(|at| {
                with(
                    BowedMember::new(&mut member_solver, prepared, self.lane(at), member)
                        .forces(&mut tracer),
                )
            })
            .collect()
    }

    /// Returns the limited displacement that is nearest to its limit, or furthest past it.
    pub fn worst_displacement(&self, prepared: &PreparedDesign) -> Option<DisplacementCheck> {
        let mut worst: Option<DisplacementCheck> = None;
        for limit in &prepared.solved.structure.model.limits.displacements {
            let (node, direction) = (limit.node, limit.direction);
            for block in self.blocks.iter().filter(|block| block.kind.for_deflection) {
                let row = prepared.solved.structure.rows()[node][direction] as usize;
                for (situation, value) in
                    block.situations.iter().zip(block.displacements.view()[row])
                {
                    let (ratio, combination) = (value.abs() / limit.max, situation.combination);
                    if worst.is_none_or(|worst| ratio > worst.ratio) {
                        worst =
                            Some(DisplacementCheck { node, direction, combination, value, ratio });
                    }
                }
            }
        }
        worst
    }
}
