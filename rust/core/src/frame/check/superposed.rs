//! Checks a first-order design, whose combinations are sums of its load cases.

use pulp::{Arch, Simd, WithSimd};

use super::envelope::{Combinations, Envelope, LoadedMember};
use super::measures::{AxialStress, Deflection, FibreStress, allowed_stress};
use super::results::{DisplacementCheck, MemberCheck, Ratio};
use super::steel_envelope::SteelEnvelope;
use crate::frame::fem::basic_forces::Basic;
use crate::frame::fem::loading::EVEN_STATIONS;
use crate::frame::fem::structure::Structure;
use crate::frame::solved::SolvedDesign;
use crate::platform::interrupt::Pace;

/// A model's combinations, arranged for checking any of its designs.
pub struct Checker {
    instructions: Arch,
    strength: Combinations,
    serviceability: Combinations,
    /// The number of load cases plus that of all the combinations' factors, which a station's work
    /// grows with.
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

    /// Returns the limited displacement that is nearest to its limit, or furthest past it.
    pub fn check_displacements(&self, solved: &SolvedDesign) -> Option<DisplacementCheck> {
        self.instructions.dispatch(DisplacementTask {
            combinations: &self.serviceability,
            terms: self.terms,
            solved,
        })
    }
}

/// The SIMD task behind [`Checker::check_displacements`].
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

/// The SIMD task behind [`Checker::check_members`].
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
            let profile = LoadedMember { forces, loading, length, rigidity };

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
