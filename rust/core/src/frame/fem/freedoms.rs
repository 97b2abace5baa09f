//! Decides which freedoms get an equation, and which need no support because nothing acts on them.
//!
//! A node may be *idle* in some direction: across a plane truss, or turning where only hinges meet.
//! Joints that are tied together by torsion alone may also all spin at once. None of this strains a
//! member or moves its axis, so such directions are held, and it is an error only to load one.

use super::element::Element;
use crate::error::Result;
use crate::frame::model::vector::{AXES, Vector, dominant, dot, norm, scale, subtract};
use crate::frame::model::{Model, Node};
use crate::sparse::{Pattern, dependent_equations};

/// Directions closer than this (radians) to a line or a plane lie in it.
const ANGLE_TOLERANCE: f64 = 1e-6;

/// A direction in which a node meets no stiffness.
#[derive(Debug, Clone, Copy)]
pub struct Idle {
    pub node: usize,
    /// The first of the node's three freedoms that it lies in: 0 for a translation and 3 for a
    /// rotation.
    pub offset: usize,
    pub direction: Vector,
}

impl Idle {
    /// Returns the nearest of the node's six freedoms.
    pub fn freedom(&self) -> usize {
        self.offset + dominant(self.direction)
    }
}

/// The numbering of a structure's equations.
#[derive(Debug)]
pub struct Freedoms {
    pub pattern: Pattern,
    /// The equation of each freedom of each node, or `None` where it is fixed or dropped.
    pub equations: Vec<[Option<u32>; 6]>,
    /// The idle directions that lie along a global axis. These have no equation.
    pub dropped: Vec<Idle>,
    /// The other idle directions. Each gets a spring, which carries nothing unless it is loaded.
    pub sprung: Vec<Idle>,
}

impl Freedoms {
    pub fn new(model: &Model, elements: &[Element]) -> Result<Self> {
        let mut translations: Vec<_> =
            model.nodes.iter().map(|node| Subspace::of_support(node, 0)).collect();
        let mut rotations: Vec<_> =
            model.nodes.iter().map(|node| Subspace::of_support(node, 3)).collect();
        let mut twists = Vec::new();
        for element in elements {
            add_restraints(element, &mut translations, &mut rotations, &mut twists);
        }
        let mut sprung = spins(&mut rotations, &twists)?;

        let mut dropped = Vec::new();
        let mut is_free: Vec<_> =
            model.nodes.iter().map(|node| node.fixed.map(|fixed| !fixed)).collect();
        for (offset, subspaces) in [(0, translations), (3, rotations)] {
            for (node, subspace) in subspaces.into_iter().enumerate() {
                for direction in subspace.complement() {
                    let idle = Idle { node, offset, direction };
                    if direction[dominant(direction)].abs() > 1.0 - ANGLE_TOLERANCE.powi(2) {
                        is_free[node][idle.freedom()] = false;
                        dropped.push(idle);
                    } else {
                        sprung.push(idle);
                    }
                }
            }
        }

        // An axial force couples the two ends of a run, through the turning of its chord.
        let bracings = model.members.iter().flat_map(|member| member.restraint.bracing);
        let runs = bracings.filter_map(|bracing| Some(bracing.run?.map(|node| node as usize)));
        let links = elements.iter().map(|element| element.nodes).chain(runs);
        let pattern = Pattern::new(&is_free, links)?;
        let equations = is_free.iter().enumerate().map(|(node, is_free)| {
            let mut numbers = pattern.equations(node).start as u32..;
            is_free.map(|free| if free { numbers.next() } else { None })
        });
        Ok(Self { equations: equations.collect(), pattern, dropped, sprung })
    }

    /// Returns the equation of one of a node's six freedoms.
    #[inline(always)]
    pub fn equation(&self, node: usize, freedom: usize) -> Option<usize> {
        self.equations[node][freedom].map(|equation| equation as usize)
    }

    /// Returns the node, the freedom and the number of every equation.
    pub fn numbered(&self) -> impl Iterator<Item = (usize, usize, usize)> {
        let all =
            (0..self.equations.len()).flat_map(|node| (0..6).map(move |freedom| (node, freedom)));
        all.filter_map(|(node, freedom)| Some((node, freedom, self.equation(node, freedom)?)))
    }

    /// Returns the equations that an idle direction lies along, with its component on each.
    pub fn components(&self, idle: &Idle) -> impl Iterator<Item = (usize, f64)> + Clone {
        (0..3).filter_map(|axis| {
            Some((self.equation(idle.node, idle.offset + axis)?, idle.direction[axis]))
        })
    }
}

/// Two nodes whose rotations about an axis are tied to each other but to nothing else.
type Twist = ([usize; 2], Vector);

/// Records the directions in which a member resists the movement of its nodes.
fn add_restraints(
    element: &Element,
    translations: &mut [Subspace],
    rotations: &mut [Subspace],
    twists: &mut Vec<Twist>,
) {
    let mut restrain_both =
        |direction| element.nodes.iter().for_each(|&node| translations[node].include(direction));
    if element.axial_release.is_none() {
        restrain_both(element.axes.0[0]);
    }
    if element.torsion_release.is_none() {
        twists.push((element.nodes, element.axes.0[0]));
    }
    for (plane, releases) in
        element.planes.iter().enumerate().filter(|(_, releases)| releases.count() < 2)
    {
        let [across, about] = element.plane_axes(plane);
        if releases.shear.is_some() {
            twists.push((element.nodes, about));
            continue;
        }
        restrain_both(across);
        for end in (0..2).filter(|&end| !releases.moment[end]) {
            rotations[element.nodes[end]].include(about);
        }
    }
}

/// Adds the twists' axes to the restrained rotations, and returns one direction to hold for each
/// way in which joints could spin together without twisting anything.
fn spins(rotations: &mut [Subspace], twists: &[Twist]) -> Result<Vec<Idle>> {
    // The square root of the precision: a smaller pivot would magnify round-off past itself.
    const PIVOT_TOLERANCE: f64 = 1e-8;
    let firm_ranks: Vec<_> = rotations.iter().map(|subspace| subspace.rank).collect();
    for &(nodes, axis) in twists {
        nodes.iter().for_each(|&node| rotations[node].include(axis));
    }
    let loose: Vec<_> = rotations
        .iter()
        .zip(firm_ranks)
        .map(|(subspace, firm)| &subspace.basis[firm..subspace.rank])
        .collect();
    if loose.iter().all(|directions| directions.is_empty()) {
        return Ok(Vec::new());
    }
    let is_free: Vec<_> =
        loose.iter().map(|directions| std::array::from_fn(|it| it < directions.len())).collect();
    let pattern = Pattern::new(&is_free, twists.iter().map(|&(nodes, _)| nodes))?;
    let equations = |node: usize| pattern.equations(node).zip(loose[node].iter().copied());
    let mut matrix = pattern.zeros();
    for &([start, end], axis) in twists {
        let terms = |node, sign: f64| {
            equations(node)
                .map(move |(equation, direction)| (equation, sign * dot(axis, direction)))
        };
        let twist = terms(start, -1.0).chain(terms(end, 1.0));
        pattern.add_outer_product(&mut matrix, 1.0, twist);
    }
    let dependent = dependent_equations(&pattern, &matrix, PIVOT_TOLERANCE)?;
    let held = (0..loose.len()).flat_map(|node| {
        let held =
            equations(node).filter(|(equation, _)| dependent.binary_search(equation).is_ok());
        held.map(move |(_, direction)| Idle { node, offset: 3, direction })
    });
    Ok(held.collect())
}

/// A subspace of directions, as an orthonormal basis.
#[derive(Debug, Clone, Copy, Default)]
struct Subspace {
    basis: [Vector; 3],
    rank: usize,
}

impl Subspace {
    /// Returns the directions in which a node's support holds its translations, or its rotations.
    fn of_support(node: &Node, offset: usize) -> Self {
        let mut subspace = Self::default();
        (0..3)
            .filter(|axis| node.is_held(offset + axis))
            .for_each(|axis| subspace.include(AXES[axis]));
        subspace
    }

    /// Returns the part of a direction that is orthogonal to the subspace.
    fn outside_part(&self, direction: Vector) -> Vector {
        // The projection is made twice, because one pass loses orthogonality when little is left.
        let basis = &self.basis[..self.rank];
        basis
            .iter()
            .chain(basis)
            .fold(direction, |rest, &axis| subtract(rest, scale(axis, dot(rest, axis))))
    }

    fn include(&mut self, direction: Vector) {
        if self.rank == 3 {
            return;
        }
        let rest = self.outside_part(direction);
        if norm(rest) > ANGLE_TOLERANCE {
            self.basis[self.rank] = scale(rest, 1.0 / norm(rest));
            self.rank += 1;
        }
    }

    /// Returns a basis of the remaining directions, using global axes wherever it can.
    fn complement(mut self) -> impl Iterator<Item = Vector> {
        let rank = self.rank;
        for _ in rank..3 {
            self.include(AXES[dominant(AXES.map(|axis| norm(self.outside_part(axis))))]);
        }
        self.basis.into_iter().skip(rank)
    }
}
