//! Chooses the order of analysis, and checks a solved design in it.

use std::sync::Arc;

use super::{MEMBERS_PER_TASK, Solver};
use crate::error::Result;
use crate::frame::analysis::Analysis;
use crate::frame::buckling::{Joints, Tangent};
use crate::frame::check::{MemberCheck, SituationTask};
use crate::frame::model::Order;
use crate::frame::situations::{Imperfections, Linear, Means, Setting, Situations};
use crate::platform::clock::Stopwatch;
use crate::platform::interrupt::checkpoint;
use crate::platform::threads::map_on_threads;

/// What an analysis is for.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose<'a> {
    Result,
    /// A design that passes gets the ratios of a second-order result, but nothing more is found out
    /// about one that is unstable. The listed combinations are taken as perfect, to save time.
    Search(&'a [usize]),
}

impl Solver {
    /// Checks a design whose load cases are solved.
    pub(super) fn check(&mut self, mut cases: Analysis, purpose: Purpose) -> Result<Analysis> {
        if !self.model().has_situations() {
            self.find_sway_lengths(&mut cases)?;
            self.check_superposed(&mut cases);
            if cases.layout.as_ref().is_some_and(|layout| layout.has_spans) {
                self.check_spans(&mut cases)?;
            }
            return Ok(cases);
        }
        let mut watch = Stopwatch::start();
        cases.solution.adopt_properties(&self.rigidities, &self.stiffnesses);
        self.joints()?;
        cases.solution.require_memory_for_buckling()?;
        let mut imperfections = Imperfections::new(&cases.solution, self.joints()?);
        if let Purpose::Search(perfect) = purpose {
            perfect.iter().for_each(|&combination| imperfections.leave_out(combination));
        }
        watch.lap(&mut self.timings.second_order);
        let linear = match (self.model().order, purpose) {
            (Some(Order::First), _) => Linear::All,
            (_, Purpose::Result) => Linear::Unstable,
            (_, Purpose::Search(_)) => Linear::AllIfAnyIsUnstable,
        };
        let analysis = self.check_situations(cases.clone(), imperfections.clone(), linear)?;
        // Second order has the last word, so that the verdict does not hang on the code's threshold.
        if self.model().order.is_none()
            && purpose == Purpose::Result
            && analysis.unstable_combinations().is_empty()
            && !imperfections.shows_sway
            && cases.sway_sensitivity(self.joints()?).is_none()
        {
            let first = self.check_situations(cases, imperfections, Linear::All)?;
            let [of_first, of_second] = [&first, &analysis].map(Analysis::is_feasible);
            return Ok(if of_first == of_second { first } else { analysis });
        }
        Ok(analysis)
    }

    /// The memory for tangent stiffnesses.
    pub(in crate::frame) fn joints(&mut self) -> Result<&mut Joints> {
        if self.joints.is_none() {
            self.joints = Some(Joints::new(&self.structure, self.instructions)?);
        }
        Ok(self.joints.as_mut().expect("they were just made"))
    }

    /// The counts of tangent factorisations, solves and steps since they were last taken.
    pub(in crate::frame) fn take_tangent_counts(&mut self) -> [usize; 3] {
        self.joints.as_mut().map_or([0; 3], |it| {
            [&mut it.factorisations, &mut it.solves, &mut it.steps].map(std::mem::take)
        })
    }

    /// As [`Solver::displace`], while the mean axial forces of some combinations act.
    pub(in crate::frame) fn displace_under(
        &mut self,
        analysis: &Analysis,
        combinations: impl Iterator<Item = usize> + Clone,
        loads: &[[f64; 6]],
    ) -> Vec<[f64; 6]> {
        let count = combinations.clone().count();
        if let (1.., Some(joints)) = (count, &mut self.joints) {
            let mut factors: Vec<_> =
                (0..self.structure.case_count()).map(|case| (case, 0.0)).collect();
            for &(case, factor) in
                combinations.flat_map(|it| &analysis.model().combinations[it].factors)
            {
                factors[case].1 += factor / count as f64;
            }
            let mut tangent = Tangent::new(&analysis.solution, analysis.solution.whole(), joints);
            if tangent.factorise(&analysis.solution.axial_forces().of_factors(&factors), 1.0) {
                return tangent.solve(loads);
            }
        }
        self.displace(loads)
    }

    fn find_sway_lengths(&mut self, analysis: &mut Analysis) -> Result<()> {
        if analysis.layout.as_ref().is_some_and(|layout| layout.has_open_sway_lengths) {
            self.joints()?;
            analysis.solution.require_memory_for_buckling()?;
            let drifts = self.displace(&analysis.lean_loads());
            analysis.sway_lengths = analysis.find_sway_lengths(&drifts, self.joints()?).into();
        }
        Ok(())
    }

    fn check_superposed(&mut self, analysis: &mut Analysis) {
        let mut watch = Stopwatch::start();
        let solved = analysis.solved_with(&self.rigidities, &self.stiffnesses);
        let mut members = vec![MemberCheck::default(); self.current.len()];
        self.check_members(&mut members, |first, checks| {
            self.checker.check_members(&solved, first, checks)
        });
        analysis.worst_displacement = self.checker.check_displacements(&solved);
        analysis.members = members;
        watch.lap(&mut self.timings.checks);
    }

    /// Checks again the members that depend on more than their own forces.
    fn check_spans(&mut self, analysis: &mut Analysis) -> Result<()> {
        let mut watch = Stopwatch::start();
        let situations = Situations::superposed(&analysis.solution, self.instructions)?;
        self.check_in(analysis, situations, true);
        watch.lap(&mut self.timings.checks);
        Ok(())
    }

    fn check_in(&self, analysis: &mut Analysis, situations: Situations, is_for_spans: bool) {
        let mut members = std::mem::take(&mut analysis.members);
        members.resize(self.current.len(), MemberCheck::default());
        let setting = &Setting::new(analysis.solved(), &situations.bars);
        self.check_members(&mut members, |first, checks| {
            let situations = &situations;
            self.instructions.dispatch(SituationTask {
                setting,
                situations,
                first,
                checks,
                is_for_spans,
            });
        });
        if !is_for_spans {
            analysis.worst_displacement = situations.worst_displacement(setting);
        }
        (analysis.members, analysis.situations) = (members, Some(Arc::new(situations)));
    }

    fn check_situations(
        &mut self,
        mut analysis: Analysis,
        imperfections: Imperfections,
        linear: Linear,
    ) -> Result<Analysis> {
        let mut watch = Stopwatch::start();
        let Self { factor: elastic, joints, threads, instructions, .. } = self;
        let joints = joints.as_mut().expect("the imperfections had them");
        let mut means = Means { elastic, joints, threads: *threads, instructions: *instructions };
        let situations = Situations::solve(
            &analysis.solution,
            analysis.solved(),
            imperfections,
            linear,
            &mut means,
        )?;
        analysis.order = if linear == Linear::All { Order::First } else { Order::Second };
        watch.lap(&mut self.timings.second_order);
        if linear == Linear::All || !situations.unstable.is_empty() {
            self.find_sway_lengths(&mut analysis)?;
        }

        let mut watch = Stopwatch::start();
        self.check_in(&mut analysis, situations, false);
        watch.lap(&mut self.timings.checks);
        Ok(analysis)
    }

    /// `check` fills in the checks of the members from a first one on.
    fn check_members(
        &self,
        members: &mut [MemberCheck],
        check: impl Fn(usize, &mut [MemberCheck]) + Sync,
    ) {
        if self.threads == 1 {
            return check(0, members);
        }
        let tasks = members.chunks_mut(MEMBERS_PER_TASK).enumerate();
        map_on_threads(self.threads, tasks, |(task, members)| {
            checkpoint();
            check(task * MEMBERS_PER_TASK, members);
        });
    }
}
