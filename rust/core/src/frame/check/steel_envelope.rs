//! Finds the worst combination for a member under a steel code, in first order.
//!
//! All combinations are bounded across SIMD lanes. Only those whose bound is above the worst ratio
//! so far get the full check.

use pulp::Simd;

use super::Ratio;
use super::envelope::Combinations;
use crate::frame::fem::basic_forces::Basic;
use crate::frame::solved::SolvedDesign;
use crate::frame::steel::{self, Actions, Capacity, Diagram, Forces, Summary, diagram_terms};

/// Returns the largest ratio that `check` gives, with its clause, skipping the positions whose
/// bound rules them out.
///
/// `check` takes a position among the `bounds`, and the floor up to which its ratio may come out
/// too low. The result may likewise be too low if it is no more than `floor`.
#[inline(always)]
pub fn worst(
    (bounds, floor): (&[f64], f64),
    mut check: impl FnMut(usize, f64) -> (Ratio, &'static str),
) -> (Ratio, &'static str) {
    // Eight running maxima let the compiler use SIMD lanes.
    let mut highest = [0.0; 8];
    for bounds in bounds.chunks(8) {
        for (highest, &bound) in highest.iter_mut().zip(bounds) {
            *highest = if bound > *highest { bound } else { *highest };
        }
    }
    let highest = highest.into_iter().fold(0.0, f64::max);
    let likeliest = bounds.iter().position(|&bound| bound == highest).unwrap_or(0);
    let mut worst = check(likeliest, floor);
    for (index, &bound) in bounds.iter().enumerate() {
        if bound > floor.max(worst.0.value) && index != likeliest {
            let next = check(index, floor.max(worst.0.value));
            worst = if next.0.value > worst.0.value { next } else { worst };
        }
    }
    worst
}

/// The workspace for one member at a time.
pub struct SteelEnvelope<'a, S: Simd> {
    simd: S,
    combinations: &'a Combinations,
    /// The terms of the member's diagram in each case.
    terms: Vec<[[f64; 9]; 1]>,
    /// What its irregular loads add at one station, in each case.
    at_station: Vec<[[f64; 6]; 1]>,
    /// The bounds on its ratios in each register.
    bounds: Vec<S::f64s>,
    /// Its forces in each register, if it has irregular loads.
    irregular: Vec<(Diagram<S>, Summary<S>)>,
}

impl<'a, S: Simd> SteelEnvelope<'a, S> {
    /// Returns `None` if there is no combination to check.
    #[inline(always)]
    pub fn new(simd: S, combinations: &'a Combinations, case_count: usize) -> Option<Self> {
        let registers = combinations.indices.len().div_ceil(S::F64_LANES);
        (registers > 0).then_some(Self {
            simd,
            combinations,
            terms: vec![[[0.0; 9]]; case_count],
            at_station: vec![[[0.0; 6]]; case_count],
            bounds: vec![simd.splat_f64s(0.0); registers],
            irregular: Vec::new(),
        })
    }

    /// Returns a member's worst ratio and its clause, given its basic forces in each case.
    #[inline(always)]
    pub fn peak(
        &mut self,
        solved: &SolvedDesign,
        member: usize,
        forces: &[Basic],
    ) -> (Ratio, &'static str) {
        let (structure, indices) = (solved.structure, &self.combinations.indices);
        let resistance = solved.resistance(member, solved.design[member]);
        match &resistance.capacity {
            Ok(capacity) => self.find_bounds(solved, member, forces, capacity),
            Err(reason) => {
                return (Ratio { value: f64::INFINITY, combination: indices[0] }, reason);
            }
        }
        worst((&pulp::bytemuck::cast_slice(&self.bounds)[..indices.len()], 0.0), |index, floor| {
            let combination = indices[index];
            let basic = structure.model.combinations[combination].combined(forces);
            let forces = || Forces::new(structure, member, resistance.area, combination, &basic);
            let (value, clause) = steel::check(&resistance, forces, floor);
            (Ratio { value, combination }, clause)
        })
    }

    #[inline(always)]
    fn find_bounds(
        &mut self,
        solved: &SolvedDesign,
        member: usize,
        forces: &[Basic],
        capacity: &Capacity,
    ) {
        let (element, loading) =
            (&solved.structure.elements[member], &solved.structure.loadings[member]);
        let (simd, length) = (self.simd, element.length);
        for (terms, forces) in self.terms.iter_mut().zip(forces) {
            *terms = [diagram_terms(forces, [0.0; 3], length)];
        }
        for load in &loading.cases {
            let intensity = load.intensity(solved.rigidities[member].area);
            self.terms[load.case] = [diagram_terms(&forces[load.case], intensity, length)];
        }
        if !loading.stations.is_empty() {
            self.summarise_irregular(solved, member);
        }
        for (register, bound) in self.bounds.iter_mut().enumerate() {
            let summary = match loading.stations.is_empty() {
                true => {
                    let [terms] = self.combinations.combine(simd, register, &self.terms);
                    Diagram::new(simd, terms, length).summary()
                }
                false => self.irregular[register].1,
            };
            *bound = capacity.bound(&summary, None, None);
        }
    }

    /// Fills in `irregular`, by visiting every station.
    #[inline(always)]
    fn summarise_irregular(&mut self, solved: &SolvedDesign, member: usize) {
        let (element, loading) =
            (&solved.structure.elements[member], &solved.structure.loadings[member]);
        let (simd, length) = (self.simd, element.length);
        self.irregular.clear();
        self.at_station.fill([[0.0; 6]]);
        for (station, &(position, side)) in loading.stations.iter().enumerate() {
            for load in &loading.cases {
                let Some(irregular) = &load.irregular else { continue };
                self.at_station[load.case] =
                    [Actions::<S>::terms(&irregular.span.at(position, side))];
            }
            for register in 0..self.bounds.len() {
                let [added] = self.combinations.combine(simd, register, &self.at_station);
                if station == 0 {
                    let [terms] = self.combinations.combine(simd, register, &self.terms);
                    let diagram = Diagram::new(simd, terms, length);
                    self.irregular.push((diagram, Summary::starting(&diagram.at(0.0).plus(added))));
                } else {
                    let (diagram, summary) = &mut self.irregular[register];
                    summary.include(position, length, &diagram.at(position / length).plus(added));
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use pulp::Arch;

    use super::*;
    use crate::frame::check::{Checker, MemberCheck};
    use crate::frame::{Analysis, Model, Order, Solver};

    fn checked_with(analysis: &Analysis, instructions: Arch) -> Vec<MemberCheck> {
        let mut checks = vec![MemberCheck::default(); analysis.design().len()];
        let checker = Checker::new(analysis.structure(), instructions);
        checker.check_members(&analysis.solved(), 0, &mut checks);
        checks
    }

    #[test]
    fn every_instruction_set_finds_the_largest_ratio_of_any_combination() {
        let mut instruction_sets = vec![Arch::Scalar, Arch::new()];
        #[cfg(target_arch = "x86_64")]
        instruction_sets.extend(pulp::x86::V3::try_new().map(Arch::V3));
        for example in ["roof1955", "portal", "building"] {
            let model =
                Model::load(format!("../../python/bldopt/examples/{example}.json")).unwrap();
            for code in ["EN1993", "BS5950"] {
                let model = model.with_code(code).unwrap();
                let model = Arc::new(Model {
                    order: Some(Order::First),
                    wants_imperfections: false,
                    ..(*model).clone()
                });
                let analysis =
                    Solver::new(Arc::clone(&model), 1).unwrap().analyze(&model.design()).unwrap();
                let expected = (0..model.members.len()).map(|member| {
                    let by_case = analysis.solution.basic_forces(member);
                    let resistance =
                        analysis.solved().resistance(member, analysis.design()[member]);
                    let ultimate =
                        model.combinations.iter().enumerate().filter(|(_, each)| each.for_strength);
                    let ratios = ultimate.map(|(index, combination)| {
                        let forces = combination.combined(by_case);
                        let structure = analysis.structure();
                        let forces =
                            || Forces::new(structure, member, resistance.area, index, &forces);
                        steel::check(&resistance, forces, 0.0).0
                    });
                    ratios.fold(0.0, f64::max)
                });
                let expected: Vec<_> = expected.collect();
                for &instructions in &instruction_sets {
                    for (check, expected) in
                        checked_with(&analysis, instructions).iter().zip(&expected)
                    {
                        let ratio = check.stress.unwrap().value;
                        assert!(
                            (ratio / expected - 1.0).abs() < 1e-10,
                            "{example}: {ratio} for {expected}"
                        );
                    }
                }
            }
        }
    }
}
