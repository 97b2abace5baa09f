//! Solves a design that differs from the factorised one in a few members, by Woodbury's identity.
//!
//! With B the changed members' basic deformations and D the change in their stiffness,
//! (K + B'DB)^-1 = K^-1 - Z (I + DBZ)^-1 D B K^-1, where Z = K^-1 B'.

use faer::Mat;
use faer::linalg::solvers::Solve;

use super::assembly::{add_basic_forces, add_scaled};
use super::basic_forces::Basic;
use super::element::Stiffness;
use super::structure::Structure;

/// One basic force of one member: a column of Z.
struct Mode {
    member: usize,
    component: usize,
    /// The member's stiffness in the factor.
    factorised: Stiffness,
    /// The factorised structure's displacements under a unit of the force, by node.
    shape: Vec<[f64; 6]>,
}

/// The correction from the factorised design to the current one.
#[derive(Default)]
pub struct Update {
    modes: Vec<Mode>,
    /// The matrix (I + DBZ)^-1 D, row by row.
    gain: Vec<f64>,
}

impl Update {
    pub fn clear(&mut self) {
        self.modes.clear();
    }

    pub fn rank(&self) -> usize {
        self.modes.len()
    }

    /// Forgets the members that are back at their factorised sections. `changed` must be in
    /// ascending order.
    pub fn retain(&mut self, changed: &[usize]) {
        self.modes.retain(|mode| changed.binary_search(&mode.member).is_ok());
    }

    /// Returns the modes that the `changed` members need and the update lacks, each as a member and
    /// a component.
    pub fn missing(&self, changed: &[usize], stiffnesses: &[Stiffness]) -> Vec<(usize, usize)> {
        let is_new = |member: &&usize| self.modes.iter().all(|mode| mode.member != **member);
        let modes = changed.iter().filter(is_new).flat_map(|&member| {
            stiffnesses[member].stiff_components().map(move |component| (member, component))
        });
        modes.collect()
    }

    /// Adds modes. Their members must still have the `stiffnesses` that were factorised.
    pub fn extend(
        &mut self,
        structure: &Structure,
        modes: &[(usize, usize)],
        stiffnesses: &[Stiffness],
        solve: impl FnOnce(&[[f64; 6]]) -> Vec<[f64; 6]>,
    ) {
        let count = modes.len();
        if count == 0 {
            return;
        }
        let mut loads = vec![[0.0; 6]; structure.model.nodes.len() * count];
        for (column, &(member, component)) in modes.iter().enumerate() {
            let element = &structure.elements[member];
            add_basic_forces(&mut loads[column..], count, element, &Basic::unit(component));
        }
        let moved = solve(&loads);
        self.modes.extend(modes.iter().enumerate().map(|(column, &(member, component))| Mode {
            member,
            component,
            factorised: stiffnesses[member],
            shape: moved[column..].iter().step_by(count).copied().collect(),
        }));
    }

    /// Prepares [`Update::correct`] for a design with these stiffnesses.
    pub fn aim_at(&mut self, structure: &Structure, stiffnesses: &[Stiffness]) {
        let rank = self.rank();
        let added = |mode: &Mode, deformation: &Basic| {
            let force = |of: &Stiffness| of.forces(deformation).components()[mode.component];
            force(&stiffnesses[mode.member]) - force(&mode.factorised)
        };
        let capacitance = Mat::from_fn(rank, rank, |row, column| {
            let (mode, shape) = (&self.modes[row], &self.modes[column].shape);
            let element = &structure.elements[mode.member];
            let [start, end] = element.nodes.map(|node| &shape[node]);
            let identity = if row == column { 1.0 } else { 0.0 };
            identity + added(mode, &element.deformation(start, end))
        });
        let change = Mat::from_fn(rank, rank, |row, column| {
            let (mode, other) = (&self.modes[row], &self.modes[column]);
            match mode.member == other.member {
                true => added(mode, &Basic::unit(other.component)),
                false => 0.0,
            }
        });
        let gain = capacitance.partial_piv_lu().solve(change);
        self.gain = gain.row_iter().flat_map(|row| row.iter().copied()).collect();
    }

    /// Turns the factorised design's displacements into the current one's. They are by node, then
    /// by load.
    pub fn correct(&self, structure: &Structure, displacements: &mut [[f64; 6]]) {
        let count = displacements.len() / structure.model.nodes.len();
        let deformations: Vec<_> = (0..count)
            .flat_map(|load| self.modes.iter().map(move |mode| (load, mode)))
            .map(|(load, mode)| {
                let element = &structure.elements[mode.member];
                let [start, end] = element.nodes.map(|node| &displacements[node * count + load]);
                element.deformation(start, end).components()[mode.component]
            })
            .collect();
        for (row, mode) in self.modes.iter().enumerate() {
            let gains = &self.gain[row * self.rank()..][..self.rank()];
            let forces: Vec<f64> = deformations
                .chunks(self.rank())
                .map(|of_load| gains.iter().zip(of_load).map(|(gain, value)| gain * value).sum())
                .collect();
            for (by_load, shape) in displacements.chunks_mut(count).zip(&mode.shape) {
                for (moved, force) in by_load.iter_mut().zip(&forces) {
                    add_scaled(moved, shape, -force);
                }
            }
        }
    }
}
