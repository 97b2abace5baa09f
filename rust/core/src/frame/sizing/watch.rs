//! The limits worth modelling: each member's lately governing checks, and the largest displacements.

use std::collections::HashSet;
use std::rc::Rc;

use pulp::Scalar;

use super::sensitivity::Loading;
use crate::frame::analysis::Analysis;
use crate::frame::check::single::{Limit, SingleCheck};
use crate::frame::check::{Finding, NodalSag, Surroundings, Tracer};
use crate::frame::fem::basic_forces::Basic;
use crate::frame::fem::structure::Structure;
use crate::frame::model::section::Section;
use crate::frame::situations::{Bender, Setting};
use crate::frame::solved::SolvedDesign;

/// Combinations remembered for each limit of each member.
const REMEMBERED: usize = 3;
const TWIN: f64 = 1e-10;
/// Beyond this loss of stiffness, a member fails with or without its bowing.
const MOST_SOFTENING: f64 = 10.0;

/// Names a limit under one combination, from one design to the next.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Key {
    Member { member: usize, limit: Limit, combination: usize },
    Displacement { limit: usize, combination: usize },
    Mode(usize),
}

/// A watched check at one design.
pub struct Reading {
    pub check: Rc<SingleCheck>,
    pub loading: Loading,
    pub forces: Basic,
    pub ratio: f64,
    /// The ratio over what the check gives for these forces, which leaves out the member's bowing.
    pub calibration: f64,
    pub surroundings: Surroundings,
}

impl Reading {
    fn new(
        analysis: &Analysis,
        check: &Rc<SingleCheck>,
        workspace: &mut (Bender<Scalar>, Tracer<Scalar>),
    ) -> Self {
        let SingleCheck { member, limit, combination, .. } = **check;
        let own = |forces: &Basic, surroundings: &Surroundings| {
            check.with_section(&analysis.solved(), analysis.design()[member], surroundings)(forces)
        };
        let Some(situations) = &analysis.situations else {
            let forces = analysis.model().combinations[combination]
                .combined(analysis.solution.basic_forces(member));
            let (loading, surroundings) = (Loading::Combination(combination), Surroundings::None);
            let ratio = own(&forces, &surroundings);
            return Self {
                check: Rc::clone(check),
                loading,
                forces,
                ratio,
                calibration: 1.0,
                surroundings,
            };
        };
        let setting = Setting::new(analysis.solved(), &situations.bars);
        let each = situations
            .of(combination, limit == Limit::Strength)
            .map(|place| (place, situations.read((&setting, workspace), place, (member, limit))));
        let worst =
            each.reduce(|worst, next| if next.1.ratio > worst.1.ratio { next } else { worst });
        let (place, Finding { forces, ratio, surroundings }) =
            worst.expect("a combination has a situation");
        let (loading, straight) =
            (Loading::Situation(combination, place), own(&forces, &surroundings));
        let mut reading = Self {
            check: Rc::clone(check),
            loading,
            forces,
            ratio,
            calibration: 1.0,
            surroundings,
        };
        if straight.is_normal() {
            reading.calibration =
                (ratio - reading.nodal_sag().map_or(0.0, |sag| sag.ratio)) / straight;
        }
        reading
    }

    /// The ratio with any section, as a function of the basic forces.
    pub fn with_section<'a>(
        &'a self,
        solved: &SolvedDesign<'a>,
        section: usize,
    ) -> impl Fn(&Basic) -> f64 + use<'a> {
        let mut factor = self.calibration;
        if factor > 1.0 && self.check.limit != Limit::Buckling && self.nodal_sag().is_none() {
            // A stiffer member bows less.
            let sections = &solved.structure.model.sections;
            let [from, to] =
                [solved.design[self.check.member], section].map(|it| sections[it].inertia);
            factor =
                1.0 + (factor - 1.0) * (from[0] / to[0]).max(from[1] / to[1]).min(MOST_SOFTENING);
        }
        let check = self.check.with_section(solved, section, &self.surroundings);
        let of_nodes = self.nodal_sag().map_or(0.0, |sag| sag.ratio);
        move |forces| factor * check(forces) + of_nodes
    }

    pub fn nodal_sag(&self) -> Option<&NodalSag> {
        if let Surroundings::Nodes(sag) = &self.surroundings { Some(sag) } else { None }
    }

    /// What the nodes' part of a deflection gains if the member's whole span changes its section.
    pub fn nodal_change(&self, from: &Section, to: &Section) -> f64 {
        let softening = |plane: usize| from.inertia[1 - plane] / to.inertia[1 - plane] - 1.0;
        self.nodal_sag().map_or(0.0, |sag| {
            sag.ratio * (sag.shares[0] * softening(0) + sag.shares[1] * softening(1))
        })
    }

    /// How much of its spans' largest moments the member has itself.
    fn own_share(&self) -> f64 {
        let Surroundings::Spans(spans) = &self.surroundings else { return 0.0 };
        let [bay, own] =
            [&spans.0.bay, &spans.1].map(|it| (it.largest.moment[0] + it.largest.moment[1]).values);
        own / bay.max(f64::MIN_POSITIVE)
    }

    pub fn key(&self) -> Key {
        let SingleCheck { member, limit, combination, .. } = *self.check;
        Key::Member { member, limit, combination }
    }

    /// Planes under the check, each as a ratio and a gradient at the present forces: its tangent
    /// and, where a beam has another place or clause close behind, that one's.
    pub fn tangents(&self, analysis: &Analysis) -> Vec<(f64, Basic)> {
        const WORTH_A_SECOND: f64 = 0.8;
        const RELIEF: f64 = 0.3;
        const DISTINCT: f64 = 0.02;
        let gradient = self.gradient(analysis, &self.forces);
        let mut tangents = vec![(self.ratio, gradient)];
        if self.ratio < WORTH_A_SECOND || self.nodal_sag().is_some() {
            return tangents;
        }
        // Relieve the place that governs, and see what governs then.
        let (forces, slopes) = (self.forces.components(), gradient.components());
        let relief = Basic::from_components(std::array::from_fn(|index| {
            let is_felt =
                index > 1 && (forces[index] * slopes[index]).abs() > DISTINCT * self.ratio;
            if is_felt { -RELIEF * forces[index].abs() * slopes[index].signum() } else { 0.0 }
        }));
        let mut relieved = self.forces;
        relieved.add(&relief);
        let section = analysis.design()[self.check.member];
        let ratio = self.with_section(&analysis.solved(), section)(&relieved);
        if ratio > self.ratio + gradient.dot(&relief) + DISTINCT {
            let other = self.gradient(analysis, &relieved);
            tangents.push(((ratio - other.dot(&relief)).min(self.ratio), other));
        }
        tangents
    }

    /// The slope against each basic force. Central differences split a tie between two ends.
    pub fn gradient(&self, analysis: &Analysis, at: &Basic) -> Basic {
        const STEP: f64 = 1e-6;
        const JUMP: f64 = 1e-2;
        let (structure, member) = (analysis.structure(), self.check.member);
        let (element, forces) = (&structure.elements[member], at.components());
        let ratio = self.with_section(&analysis.solved(), analysis.design()[member]);
        let lever = |component: usize| if component == 0 { 1.0 } else { element.length };
        let size: f64 = (0..6).map(|component| forces[component].abs() / lever(component)).sum();
        Basic::from_components(std::array::from_fn(|component| {
            if forces[component] == 0.0 {
                return 0.0;
            }
            let step = STEP * size * lever(component);
            let [below, above] = [-step, step].map(|step| {
                let mut forces = forces;
                forces[component] += step;
                ratio(&Basic::from_components(forces))
            });
            // A code's ratio jumps where a section changes class, and a jump has no slope.
            let rise = above - below;
            if rise.abs() < JUMP * self.ratio { rise / (2.0 * step) } else { 0.0 }
        }))
    }
}

/// By member, then for strength and deflection; the latest to govern comes first.
pub struct Watchlist(Vec<[Vec<Rc<SingleCheck>>; 2]>);

impl Watchlist {
    pub fn new(structure: &Structure) -> Self {
        Self(vec![Default::default(); structure.elements.len()])
    }

    pub fn observe(&mut self, analysis: &Analysis) {
        let combinations = &analysis.model().combinations;
        for (member, (lists, checks)) in self.0.iter_mut().zip(&analysis.members).enumerate() {
            let results =
                [(Limit::Strength, checks.stress), (Limit::Deflection, checks.deflection)];
            for (list, (limit, ratio)) in lists.iter_mut().zip(results) {
                let Some(ratio) = ratio else { continue };
                let check = |combination| {
                    Rc::new(SingleCheck::new(analysis.structure(), member, limit, combination))
                };
                if list.is_empty() && combinations.len() <= REMEMBERED {
                    let applies = |&index: &usize| match limit {
                        Limit::Deflection => combinations[index].for_deflection,
                        _ => combinations[index].for_strength,
                    };
                    list.extend((0..combinations.len()).filter(applies).map(check));
                }
                match list.iter().position(|each| each.combination == ratio.combination) {
                    Some(position) => list[..=position].rotate_right(1),
                    None => {
                        list.truncate(REMEMBERED - 1);
                        list.insert(0, check(ratio.combination));
                    }
                }
            }
        }
    }

    /// The readings of some members with any `others` of theirs, highest first.
    pub fn read(
        &self,
        analysis: &Analysis,
        members: &[usize],
        others: impl Iterator<Item = Reading>,
    ) -> Vec<Reading> {
        let checks = members.iter().flat_map(|&member| self.0[member].iter().flatten());
        let mut bender = (Bender::default(), Tracer::new(Scalar));
        let readings = checks.map(|check| Reading::new(analysis, check, &mut bender));
        let mut readings: Vec<_> = readings.chain(others).collect();
        readings.sort_by(|a, b| b.ratio.total_cmp(&a.ratio));
        // Symmetry makes twins, which stay twins while they share a section.
        readings.dedup_by(|next, kept| {
            let is_twin = next.check.limit == kept.check.limit
                && kept.ratio - next.ratio <= TWIN * kept.ratio;
            // The pieces of a span are twins too, and the one that holds its peak speaks for them.
            if is_twin && next.own_share() > kept.own_share() {
                std::mem::swap(next, kept);
            }
            is_twin
        });
        readings
    }
}

/// A limited displacement under one combination.
pub struct Movement {
    pub limit: usize,
    pub combination: usize,
    pub loading: Loading,
    /// Over its limit, with its sign.
    pub share: f64,
}

impl Movement {
    pub fn key(&self) -> Key {
        Key::Displacement { limit: self.limit, combination: self.combination }
    }
}

/// The displacements to model: those `kept` from before, then the peaks, then the largest others.
pub fn movements(analysis: &Analysis, kept: &HashSet<Key>, most: usize) -> Vec<Movement> {
    const SPARE: usize = 16;
    const RELEVANT_RATIO: f64 = 0.7;
    let model = analysis.model();
    let limits = &model.limits.displacements;
    let mut all = Vec::new();
    let mut worst = vec![[0.0_f64; 6]; model.nodes.len()];
    for (index, limit) in limits.iter().enumerate() {
        let combinations = model.combinations.iter().enumerate();
        for (combination, _) in combinations.filter(|(_, each)| each.for_deflection) {
            let place =
                analysis.situations.as_ref().and_then(|all| all.of(combination, false).next());
            let loading = place.map_or(Loading::Combination(combination), |at| {
                Loading::Situation(combination, at)
            });
            let share = loading.displacement(analysis, limit.node)[limit.direction] / limit.max;
            let worst = &mut worst[limit.node][limit.direction];
            *worst = worst.max(share.abs());
            all.push(Movement { limit: index, combination, loading, share });
        }
    }
    // The nodes around a peak mostly repeat it, and would crowd out the peaks elsewhere.
    let mut around = worst.clone();
    for &[a, b] in analysis.structure().elements.iter().map(|element| &element.nodes) {
        for direction in 0..6 {
            around[a][direction] = around[a][direction].max(worst[b][direction]);
            around[b][direction] = around[b][direction].max(worst[a][direction]);
        }
    }
    let mut ranked: Vec<_> = all
        .into_iter()
        .map(|movement| {
            let (limit, ratio) = (&limits[movement.limit], movement.share.abs());
            let is_peak = ratio >= RELEVANT_RATIO.max(around[limit.node][limit.direction]);
            let is_needed = is_peak || ratio >= RELEVANT_RATIO && kept.contains(&movement.key());
            (is_needed, ratio, movement)
        })
        .collect();
    let needed = ranked.iter().filter(|(is_needed, ..)| *is_needed).count();
    let count = (needed + SPARE).min(most).min(ranked.len());
    if count < ranked.len() {
        ranked.select_nth_unstable_by(count, |a, b| b.0.cmp(&a.0).then(b.1.total_cmp(&a.1)));
    }
    ranked.truncate(count);
    ranked.into_iter().map(|(.., movement)| movement).collect()
}
