//! The search as a whole: a first walk, restarts, a last descent, and the count of what they spend.

use std::collections::HashSet;
use std::ops::ControlFlow;
use std::rc::Rc;
use std::sync::Arc;

use fastrand::Rng;

use super::approximation::{Approximation, Modeller};
use super::space::{Space, fingerprint};
use super::trial::Trial;
use super::walk::Route;
use super::{Progress, Settings, Sizing, Stop, work};
use crate::error::{ErrorKind, Result};
use crate::frame::analysis::Analysis;
use crate::frame::check::Surroundings;
use crate::frame::check::single::{Limit, SingleCheck};
use crate::frame::fem::basic_forces::Basic;
use crate::frame::solver::Solver;
use crate::platform::interrupt;

/// The share of the effort that is kept for the last descent.
const DESCENT_SHARE: f64 = 0.2;
/// The search has converged after this many fruitless restarts for each variable, and a few more.
const RESTARTS_PER_VARIABLE: f64 = 8.0;
const LEAST_RESTARTS: f64 = 16.0;
/// A restart may settle on a design heavier by about this share, to leave a local optimum.
const TEMPERATURE: f64 = 0.003;
/// A restart moves up to this many variables, by up to this factor in area.
const KICKED_VARIABLES: usize = 3;
const KICK_FACTOR: f64 = 4.0;
/// A combination stays in view for so many analyses after it has governed a member at this ratio.
const RECENT_ANALYSES: usize = 2;
const GOVERNING_RATIO: f64 = 0.85;

/// `Err` ends the search.
pub type Step<T> = std::result::Result<T, Stop>;

pub struct Search<'a> {
    pub solver: &'a mut Solver,
    pub space: Space,
    pub modeller: Modeller,
    pub random: Rng,
    pub visited: HashSet<u64>,
    pub best: Rc<Trial>,
    /// By member: no choice makes it checkable, so it keeps its section and is left out of the score.
    pub is_ignored: Vec<bool>,
    settings: &'a Settings,
    observe: &'a mut dyn FnMut(Progress) -> ControlFlow<()>,
    analyses: usize,
    /// The count of analyses when the best design was found.
    best_at: usize,
    /// By combination: the count of analyses when it last governed a member.
    governed_at: Vec<usize>,
}

pub fn run(
    solver: &mut Solver,
    settings: &Settings,
    observe: &mut dyn FnMut(Progress) -> ControlFlow<()>,
) -> Result<Sizing> {
    let space = Space::new(Arc::clone(solver.model()));
    space.model.require_memory_to_size(space.len()).map_err(|error| space.model.locate(error))?;
    let mut levels = space.levels(&settings.start.clone().unwrap_or_else(|| space.model.design()));
    // A start that is too near a mechanism to solve is stepped over, like any other design.
    let analysis = solver.analyze_afresh(&space.design(&levels)).or_else(|error| {
        levels = space.top_levels();
        solver.analyze_afresh(&space.design(&levels)).map_err(|_| error)
    })?;
    let is_ignored = uncheckable(&space, &analysis);
    let start = Rc::new(Trial::new(levels, analysis, &is_ignored));
    let mut search = Search {
        modeller: Modeller::new(solver.structure(), &space),
        random: Rng::with_seed(settings.seed),
        visited: HashSet::from([fingerprint(&start.levels)]),
        best: Rc::clone(&start),
        analyses: 0,
        best_at: 1,
        governed_at: vec![0; space.model.combinations.len()],
        is_ignored,
        solver,
        settings,
        observe,
        space,
    };
    let (Ok(stop) | Err(stop)) = search.record(&start).and_then(|()| search.explore(start));
    let (design, analyses) = (search.best.analysis.design().to_vec(), search.analyses);
    // What the search held makes room for the last analysis.
    drop(search);
    interrupt::check()?;
    Ok(Sizing { analysis: solver.analyze(&design)?, analyses, stop })
}

fn uncheckable(space: &Space, analysis: &Analysis) -> Vec<bool> {
    let members = analysis.members.iter().enumerate().map(|(member, checks)| {
        let Some(ratio) = checks.stress.filter(|ratio| ratio.value.is_infinite()) else {
            return false;
        };
        let check =
            SingleCheck::new(analysis.structure(), member, Limit::Strength, ratio.combination);
        let candidates = space.variable_of[member].map_or(&[][..], |each| space.candidates(each));
        let ratio_with = |&section| {
            check.with_section(&analysis.solved(), section, &Surroundings::None)(&Basic::default())
        };
        candidates.iter().map(ratio_with).all(f64::is_infinite)
    });
    members.collect()
}

impl Search<'_> {
    fn explore(&mut self, start: Rc<Trial>) -> Step<Stop> {
        let budget = self.settings.effort * work::budget(self.solver);
        let mut home = self.walk(start, &Route::Approach)?;
        if !self.best.passes() {
            let largest = self.space.top_levels();
            if !self.visited.contains(&fingerprint(&largest))
                && let Some(start) = self.analyze(largest)?
            {
                home = self.walk(start, &Route::Approach)?;
            }
        }
        let stop = self.restart(home, budget * (1.0 - DESCENT_SHARE))?;
        self.descend(budget.max(self.modeller.work + budget * DESCENT_SHARE))?;
        Ok(stop)
    }

    /// Walks again and again, until that stops paying or the work reaches `budget`.
    fn restart(&mut self, mut home: Rc<Trial>, budget: f64) -> Step<Stop> {
        let count = self.space.len() as f64;
        let most_idle = (LEAST_RESTARTS + RESTARTS_PER_VARIABLE * count) * self.settings.effort;
        // A restart is begun only if one like the last, or half the approach, is affordable.
        let (mut idle, mut last_work) = (0.0, 0.5 * self.modeller.work);
        while self.modeller.work + last_work < budget {
            if idle >= most_idle {
                return Ok(Stop::Converged);
            }
            let (best_at, work_before) = (self.best_at, self.modeller.work);
            if self.modeller.is_coupled() {
                let allowance = 1.0 - TEMPERATURE * (1.0 - self.random.f64()).ln();
                let target = if home.passes() { home.mass() * allowance } else { f64::INFINITY };
                let (levels, pinned) = self.kick(&home);
                if let Some(kicked) = self.analyze(levels)? {
                    let found = self.walk(kicked, &Route::Detour { pinned, target })?;
                    if found.beats(&home) || found.passes() && found.mass() < target {
                        home = found;
                    }
                }
            } else {
                // With this many variables, a bold step is perturbation enough.
                home = self.walk(home, &Route::Shake)?;
            }
            idle = if self.best_at == best_at { idle + 1.0 } else { 0.0 };
            last_work = self.modeller.work - work_before;
        }
        Ok(Stop::Effort)
    }

    /// A design with a few variables moved far, and which they are.
    fn kick(&mut self, from: &Trial) -> (Vec<usize>, Vec<usize>) {
        let (space, random, mut levels) = (&self.space, &mut self.random, from.levels.clone());
        let count = random.usize(1..=KICKED_VARIABLES);
        let mut variables: Vec<_> = (0..count).map(|_| random.usize(..levels.len())).collect();
        variables.retain(|&variable| !self.is_ignored[space.variables[variable].members[0]]);
        for &variable in &variables {
            let (level, top) = (levels[variable], space.candidates(variable).len() - 1);
            let (area, factor) = (space.area(variable, level), KICK_FACTOR.powf(random.f64()));
            levels[variable] = match level == 0 || level < top && random.bool() {
                true => space.level_of_area(variable, area * factor).max(level + 1).min(top),
                false => space.level_of_area(variable, area / factor).min(level - 1),
            };
        }
        (levels, variables)
    }

    pub fn analyses_left(&self) -> usize {
        self.settings.max_analyses.map_or(usize::MAX, |most| most - self.analyses)
    }

    /// `None` if the design's equations cannot be solved again.
    pub fn approximate(&mut self, at: &Rc<Trial>) -> Option<Approximation> {
        self.solver.move_to(at.analysis.design(), self.modeller.expected_solves()).ok()?;
        let Self { solver, space, random, .. } = self;
        Some(self.modeller.approximate(solver, space, at, random))
    }

    /// `None` if the design is too near a mechanism to solve.
    pub fn analyze(&mut self, levels: Vec<usize>) -> Step<Option<Rc<Trial>>> {
        const TOO_CLOSE_TO_CALL: f64 = 1e-6;
        self.visited.insert(fingerprint(&levels));
        let design = self.space.design(&levels);
        let perfect = self.idle_combinations();
        let mut analysis = self.solver.reanalyze(&design, &perfect);
        // An update's round-off must not decide whether a design passes.
        let is_close = |each: &Analysis| (each.max_utilisation() - 1.0).abs() < TOO_CLOSE_TO_CALL;
        let may_be_best = |each: &Analysis| {
            let trial = Trial::new(Vec::new(), each.clone(), &self.is_ignored);
            trial.passes() && trial.beats(&self.best)
        };
        if let Ok(made) = &analysis
            && (self.solver.is_updated() && is_close(made)
                || !perfect.is_empty() && may_be_best(made))
        {
            self.modeller.work += work::analysis(self.solver, made);
            analysis = self.solver.analyze_afresh(&design);
        }
        if analysis.as_ref().is_err_and(|error| error.kind() == ErrorKind::Memory) {
            return Err(Stop::OutOfMemory);
        }
        let trial = analysis.ok().map(|each| Rc::new(Trial::new(levels, each, &self.is_ignored)));
        self.record(&Rc::clone(trial.as_ref().unwrap_or(&self.best)))?;
        Ok(trial)
    }

    /// The strength combinations that have not governed a member for some time. Their imperfections
    /// are looked at only in a design that would otherwise be the best.
    fn idle_combinations(&self) -> Vec<usize> {
        let all = &self.solver.structure().strength_combinations;
        let is_idle = |&each: &usize| self.governed_at[each] + RECENT_ANALYSES <= self.analyses;
        let idle: Vec<_> = all.iter().copied().filter(is_idle).collect();
        let is_worthwhile = self.solver.model().has_imperfections() && 3 * idle.len() > all.len();
        if is_worthwhile { idle } else { Vec::new() }
    }

    /// Counts one analysis, and ends the search if it is time.
    fn record(&mut self, trial: &Rc<Trial>) -> Step<()> {
        self.analyses += 1;
        self.modeller.work += work::analysis(self.solver, &trial.analysis);
        let ratios = trial.analysis.members.iter().filter_map(|checks| checks.stress);
        for ratio in ratios.filter(|ratio| ratio.value > GOVERNING_RATIO) {
            self.governed_at[ratio.combination] = self.analyses;
        }
        self.modeller.watchlist.observe(&trial.analysis);
        if trial.beats(&self.best) {
            (self.best, self.best_at) = (Rc::clone(trial), self.analyses);
        }
        let (analyses, has_improved) = (self.analyses, self.best_at == self.analyses);
        let progress = Progress { analyses, best: &self.best.analysis, has_improved };
        if (self.observe)(progress).is_break() || interrupt::is_requested() {
            Err(Stop::Interrupted)
        } else if self.analyses_left() == 0 {
            Err(Stop::MaxAnalyses)
        } else if self.settings.patience == Some(analyses - self.best_at) {
            Err(Stop::Patience)
        } else {
            Ok(())
        }
    }
}
