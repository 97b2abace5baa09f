//! Recovers member forces and checks stress, member deflection and displacements over all
//! combinations.

mod bowed;
mod code;
mod envelope;
mod measures;
mod sag;
pub(super) mod single;
mod spans;
mod task;

use pulp::{Arch, Simd, WithSimd};

pub(super) use self::bowed::{Finding, Surroundings};
use self::code::SteelEnvelope;
use self::envelope::{Combinations, Envelope, Profile};
use self::measures::{AxialStress, Deflection, FibreStress};
pub(super) use self::sag::NodalSag;
pub(super) use self::spans::Tracer;
pub(super) use self::task::SituationTask;
use crate::frame::fem::basic_forces::Basic;
use crate::frame::fem::loading::EVEN_STATIONS;
use crate::frame::fem::structure::Structure;
use crate::frame::model::{Member, Model, StressLimit};
use crate::frame::solved::SolvedDesign;
use crate::platform::interrupt::Pace;

/// The largest ratio that passes. A member stressed exactly to its limit lands on either side of 1.
pub const FEASIBLE_RATIO: f64 = 1.0 + 1e-9;

/// Demand over limit, under the combination where that is largest.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Ratio {
    /// Above 1, the check fails.
    pub value: f64,
    /// Its position in the model.
    pub combination: usize,
}

/// A check that does not apply to the member is `None`.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct MemberCheck {
    /// Strength, under any code.
    pub stress: Option<Ratio>,
    /// From the chord between the joints that hold it, or from the root of a cantilever.
    pub deflection: Option<Ratio>,
    /// Under a steel code, the clause behind `stress` or why the member cannot be checked.
    pub clause: Option<&'static str>,
}

impl MemberCheck {
    /// Each check's name and ratio.
    pub fn named(&self) -> [(&'static str, Option<Ratio>); 2] {
        [
            (if self.clause.is_some() { "strength" } else { "stress" }, self.stress),
            ("deflection", self.deflection),
        ]
    }

    /// The first of the checks with the largest ratio, by its clause if it has one.
    pub fn governing(&self) -> Option<(&'static str, Ratio)> {
        let [(name, strength), deflection] = self.named();
        let checks = [(self.clause.unwrap_or(name), strength), deflection];
        let applied = checks.into_iter().filter_map(|(name, ratio)| Some((name, ratio?)));
        applied.reduce(|worst, next| if next.1.value > worst.1.value { next } else { worst })
    }

    /// Whether the section is outside what the steel code's checks cover, so that it cannot pass.
    pub fn is_uncovered(&self) -> bool {
        let is_infinite = self.stress.is_some_and(|ratio| ratio.value.is_infinite());
        self.clause.is_some_and(|clause| is_infinite || super::steel::is_exclusion(clause))
    }

    /// The largest ratio; zero if no check applies.
    pub fn utilisation(&self) -> f64 {
        self.governing().map_or(0.0, |(_, ratio)| ratio.value)
    }
}

/// A node's displacement beside its limit.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct DisplacementCheck {
    /// Its position in the model.
    pub node: usize,
    /// A position in [`DIRECTIONS`](super::DIRECTIONS).
    pub direction: usize,
    /// The one in which it is largest.
    pub combination: usize,
    /// The displacement itself, with its sign.
    pub value: f64,
    /// Its magnitude over the limit.
    pub ratio: f64,
}

pub(super) struct Checker {
    instructions: Arch,
    strength: Combinations,
    serviceability: Combinations,
    /// The load cases, and the factors of all combinations: what a station's work grows with.
    terms: usize,
}

impl Checker {
    pub fn new(structure: &Structure, instructions: Arch) -> Self {
        let combinations = &structure.model.combinations;
        let factors: usize = combinations.iter().map(|it| it.factors.len()).sum();
        Self {
            instructions,
            terms: structure.case_count() + factors,
            strength: Combinations::new(combinations, |combination| combination.for_strength),
            serviceability: Combinations::new(combinations, |combination| {
                combination.for_deflection
            }),
        }
    }

    /// Fills in the checks of the members from `first` on.
    pub fn check_members(&self, solved: &SolvedDesign, first: usize, checks: &mut [MemberCheck]) {
        self.instructions.dispatch(MemberTask { checker: self, solved, first, checks });
    }

    pub fn check_displacements(&self, solved: &SolvedDesign) -> Option<DisplacementCheck> {
        self.instructions.dispatch(DisplacementTask {
            combinations: &self.serviceability,
            terms: self.terms,
            solved,
        })
    }
}

/// In tension and in compression, under the code "stress".
#[inline(always)]
fn allowed_stress(model: &Model, member: &Member) -> Option<[f64; 2]> {
    match model.limits.stress? {
        StressLimit::Given { tension, compression } => Some([tension, compression]),
        StressLimit::Yield => model.materials[member.material].yield_strength.map(|fy| [fy; 2]),
        StressLimit::Steel(_) => None,
    }
}

struct DisplacementTask<'a> {
    combinations: &'a Combinations,
    terms: usize,
    solved: &'a SolvedDesign<'a>,
}

impl WithSimd for DisplacementTask<'_> {
    type Output = Option<DisplacementCheck>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let model = &self.solved.structure.model;
        let mut envelope = Envelope::new(simd, self.combinations, model.load_cases.len())?;
        let mut worst: Self::Output = None;
        let mut pace = Pace::default();
        for limit in &model.limits.displacements {
            pace.spend(self.terms);
            let by_case = self.solved.displacements_of(limit.node);
            let largest =
                envelope.largest_magnitude(by_case.iter().map(|moved| moved[limit.direction]));
            let ratio = largest.value / limit.max;
            if worst.is_none_or(|worst| ratio > worst.ratio) {
                let (node, direction, combination) =
                    (limit.node, limit.direction, largest.combination);
                let terms = model.combinations[combination].factors.iter();
                let value = terms.map(|&(case, factor)| factor * by_case[case][direction]).sum();
                worst = Some(DisplacementCheck { node, direction, combination, value, ratio });
            }
        }
        worst
    }
}

struct MemberTask<'a> {
    checker: &'a Checker,
    solved: &'a SolvedDesign<'a>,
    first: usize,
    checks: &'a mut [MemberCheck],
}

impl WithSimd for MemberTask<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (structure, case_count) = (self.solved.structure, self.solved.structure.case_count());
        let model = &*structure.model;
        let mut truss_stress = Envelope::new(simd, &self.checker.strength, case_count);
        let mut beam_stress = Envelope::new(simd, &self.checker.strength, case_count);
        let mut deflection = Envelope::new(simd, &self.checker.serviceability, case_count);
        let mut steel = SteelEnvelope::new(simd, &self.checker.strength, case_count);
        let forces = &mut vec![Basic::default(); case_count][..];
        let (terms, mut pace) = (self.checker.terms, Pace::default());
        for (index, check) in (self.first..).zip(self.checks) {
            let (member, rigidity) = (&model.members[index], &self.solved.rigidities[index]);
            self.solved.recover_forces(index, forces);
            let (loading, length) = (&structure.loadings[index], structure.elements[index].length);
            pace.spend(loading.operations + (EVEN_STATIONS + loading.stations.len()) * terms);
            let profile = Profile { forces, loading, length, rigidity };

            if let (Some(_), Some(steel)) = (model.limits.steel(), &mut steel) {
                let (ratio, clause) = steel.peak(self.solved, index, forces);
                (check.stress, check.clause) = (Some(ratio), Some(clause));
            }
            if let (Some(allowed), Some(truss), Some(beam)) =
                (allowed_stress(model, member), &mut truss_stress, &mut beam_stress)
            {
                let axial = AxialStress::new(rigidity.area, allowed);
                check.stress = Some(match member.is_truss {
                    true => truss.peak(&axial, &profile),
                    false => beam.peak(
                        &FibreStress::new(axial, &model.sections[self.solved.design[index]]),
                        &profile,
                    ),
                });
            }
            if let (false, Some(divisor), Some(envelope)) =
                (member.is_truss, model.limits.member_deflection, &mut deflection)
            {
                let squared = envelope.peak(&Deflection::new(rigidity, length), &profile);
                check.deflection =
                    Some(Ratio { value: squared.value.sqrt() * divisor / length, ..squared });
            }
        }
    }
}
