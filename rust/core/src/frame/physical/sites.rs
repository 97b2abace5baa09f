//! The *sites* at which something may hold a line against a shift, and the stiffness that this
//! takes.

use std::f64::consts::PI;

use super::attached::against_shift;
use super::holds::Holder;
use super::pushes::Push;
use super::validity::{HeldPiece, Validity};
use crate::frame::fem::element::is_column;
use crate::frame::fem::sized::SizedStructure;
use crate::frame::model::lines::Piece;
use crate::frame::model::vector::{Vector, add, dot, norm, scale};

/// The strain in steel at about twice the squash load. No restraint need hold a larger force.
pub const MOST_STRAIN: f64 = 1.0 / 300.0;
/// An end with less than this share of the stiffness that it needs has nothing but round-off.
const ROUND_OFF: f64 = 1e-6;
/// A restraint that is this many times stiffer than needed is left to the whole structure's margin.
const WIDE_MARGIN: f64 = 100.0;

/// What is known so far of whether a site is held.
#[derive(Clone, Copy, PartialEq)]
pub enum State {
    Held,
    /// Bars alone do not hold it, but the bending of other members may.
    Unbraced,
    /// The bars that hold it may be too soft.
    Soft,
    /// A push has shown that nothing holds it.
    Loose,
}

/// One joint of a line, in one of the line's planes.
pub struct Site {
    pub push: Push,
    pub plane: usize,
    /// The distance along the line.
    pub position: f64,
    pub is_end: bool,
    /// Whether it is an end that its line cannot hold up, so that it must rest on whatever is
    /// there.
    pub rests: bool,
    /// What the members and springs there offer at most.
    pub stiffness: f64,
    pub holder: Holder,
    pub state: State,
}

/// Returns whether two sites are in the same plane of the same line.
pub fn is_same_plane(a: &Site, b: &Site) -> bool {
    (a.push.line, a.plane) == (b.push.line, b.plane)
}

/// Returns the direction of deflection in one of a line's planes or, for no plane, that of the line
/// itself. It is the mean over the pieces at the joint.
pub fn direction_at(
    design: &SizedStructure,
    [line, joint]: [usize; 2],
    plane: Option<usize>,
) -> Vector {
    let pieces = design.structure.model.lines.beside(line, joint).iter();
    let sum = pieces.fold([0.0; 3], |sum, piece| {
        let axes = &design.structure.elements[piece.member].axes.0;
        add(
            sum,
            match plane {
                Some(plane) => scale(axes[1 + piece.plane(plane)], piece.signs[plane]),
                None => scale(axes[0], if piece.is_reversed { -1.0 } else { 1.0 }),
            },
        )
    });
    scale(sum, 1.0 / norm(sum).max(f64::MIN_POSITIVE))
}

/// Returns Winter's stiffness for full bracing, with the next restraints at these distances.
///
/// The first value is per unit of EI and the second per unit of EA; the lesser product applies. It
/// is twice the ideal stiffness for one restraint, and the ideal for many.
pub fn needs(gaps: [f64; 2]) -> [f64; 2] {
    let longest = gaps.into_iter().filter(|gap| gap.is_finite()).fold(0.0, f64::max);
    [(PI / longest).powi(2), MOST_STRAIN].map(|load| 2.0 * load * (1.0 / gaps[0] + 1.0 / gaps[1]))
}

impl Site {
    /// Returns every site that could be held, line by line and plane by plane.
    pub fn all(design: &SizedStructure, validity: &mut Validity) -> Vec<Self> {
        let (structure, lines) = (design.structure, &design.structure.model.lines);
        let mut sites = Vec::with_capacity(2 * lines.joint_count());
        for (line, plane) in (0..lines.lines.len()).flat_map(|line| [(line, 0), (line, 1)]) {
            for (joint, node, position) in lines.joints(line) {
                let pieces = lines.beside(line, joint);
                let (element, is_end) = (&structure.elements[pieces[0].member], pieces.len() == 1);
                let direction = direction_at(design, [line, joint], Some(plane));
                let (stiffness, holder) = against_shift(design, [line, node], direction);
                let (push, state) =
                    (Push { line, joint, node, offset: 0, direction }, State::Unbraced);
                let is_pinned = element.planes[pieces[0].plane(plane)].count() >= 2;
                let rests = is_end && (is_pinned || lines.dangles_from(pieces[0].member, node));
                let mut site =
                    Self { push, plane, position, is_end, rests, stiffness, holder, state };
                if stiffness == f64::INFINITY || rests {
                    site.state = State::Held;
                } else {
                    let least = site.needed(design, site.gaps(design, [None; 2]))
                        * if is_end { ROUND_OFF } else { 1.0 };
                    if stiffness < least && !validity.is_enough(stiffness / least) {
                        continue;
                    }
                }
                sites.push(site);
            }
        }
        sites
    }

    /// Returns the one or two pieces that meet at the site.
    pub fn pieces<'a>(&self, design: &SizedStructure<'a>) -> &'a [Piece] {
        design.structure.model.lines.beside(self.push.line, self.push.joint)
    }

    pub fn is_upright(&self, design: &SizedStructure) -> bool {
        self.pieces(design).iter().all(|it| is_column(&design.structure.elements[it.member]))
    }

    /// Returns whether the site is an end that is joined rigidly to at least two other lines.
    pub fn is_frame_joint(&self, design: &SizedStructure) -> bool {
        let (lines, elements) = (&design.structure.model.lines, &design.structure.elements);
        let is_rigid = |&(member, end): &(usize, usize)| {
            elements[member].planes.iter().any(|it| !it.moment[end])
        };
        let rigid = lines.others(self.push.line, self.push.node).filter(is_rigid);
        let mut others = rigid.map(|(member, _)| lines.piece(member).line);
        self.is_end && others.next().is_some_and(|first| others.any(|line| line != first))
    }

    /// Returns the stiffness that the site needs, with the next restraints at these distances.
    pub fn needed(&self, design: &SizedStructure, gaps: [f64; 2]) -> f64 {
        let [per_bending, per_axial] = needs(gaps);
        let needs = self.pieces(design).iter().map(|piece| {
            let rigidity = &design.rigidities[piece.member];
            (per_bending / rigidity.bending_flexibility[piece.plane(self.plane)])
                .min(per_axial * rigidity.axial)
        });
        needs.fold(0.0, f64::max)
    }

    /// Returns whether the members here are stiff enough, with the next restraints at these distances.
    ///
    /// In a large truss some are only a few times stiffer than needed. Those are checked again for
    /// each design, so that they do not narrow the margin of the whole structure.
    pub fn is_stiff(
        &self,
        design: &SizedStructure,
        gaps: [f64; 2],
        validity: &mut Validity,
    ) -> bool {
        let (model, ratio) = (&design.structure.model, self.stiffness / self.needed(design, gaps));
        if !(1.0..WIDE_MARGIN).contains(&ratio) {
            return validity.is_enough(ratio);
        }
        let young_modulus =
            |member: usize| model.materials[model.members[member].material].young_modulus;
        let bars =
            model.lines.others(self.push.line, self.push.node).filter_map(|(member, end)| {
                let element = &design.structure.elements[member];
                let share = dot(element.axes.0[0], self.push.direction).powi(2)
                    / model.lines.reaches[member][end];
                element.axial_release.is_none().then_some((member, young_modulus(member) * share))
            });
        let beside = self.pieces(design);
        let pieces = [&beside[0], &beside[beside.len() - 1]].map(|piece| {
            let [needed_per_inertia, needed_per_area] =
                needs(gaps).map(|need| need * young_modulus(piece.member));
            let axis = 1 - piece.plane(self.plane);
            HeldPiece { member: piece.member, axis, needed_per_inertia, needed_per_area }
        });
        validity.watch(model, bars, pieces) || validity.is_enough(ratio)
    }

    /// Returns the distances to the sites before and after, or else to the line's ends. The
    /// distance beyond an end is infinite.
    pub fn gaps(&self, design: &SizedStructure, neighbours: [Option<&Self>; 2]) -> [f64; 2] {
        let last = design.structure.model.lines.of(self.push.line).last();
        let [before, after] = neighbours.map(|site| site.map(|site| site.position));
        let after = after.or(last.map(|piece| piece.positions[1])).unwrap_or(0.0);
        [self.position - before.unwrap_or(0.0), after - self.position]
            .map(|gap| if gap > 0.0 { gap } else { f64::INFINITY })
    }
}

/// Returns the stiffness that one of a plane's sites needs, if the sites beside it are held too.
pub fn needed_among(design: &SizedStructure, sites: &[Site], index: usize) -> f64 {
    let neighbours = [index.wrapping_sub(1), index + 1].map(|at| sites.get(at));
    sites[index].needed(design, sites[index].gaps(design, neighbours))
}
