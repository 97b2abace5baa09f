//! A validated frame model, as plain data. Records refer to each other by their positions in the
//! model's lists, and numbers are in the model's own units.

#[allow(missing_docs)] // Reached only through `internal`.
pub mod catalogue;
pub mod design;
pub mod format;
pub mod grade;
mod limits;
mod line_finding;
pub mod lines;
mod loads;
mod restraint;
pub mod section;
pub mod section_list;
pub mod units;
pub mod vector;

use std::sync::Arc;

use self::grade::Grade;
pub use self::limits::{
    Code, DeflectionLimit, DisplacementLimit, Limits, SteelCode, SteelRules, StressLimit,
};
use self::lines::Lines;
pub use self::loads::{Combination, LoadCase, MemberLoad, NodalLoad, SpanLoad};
pub use self::restraint::{Bracing, LoadHeight, PointRestraint, Restraint, Stated};
use self::section::Section;
use self::units::Units;
use self::vector::{Axes, Vector, norm, subtract};
use crate::InputError;
use crate::input::value::Value;

/// A node's six freedoms, in the order of every six-component array.
pub const DIRECTIONS: [&str; 6] = ["ux", "uy", "uz", "rx", "ry", "rz"];

/// A frame, with its loads and its limits.
///
/// A model is made only by reading, and is then shared immutably, so it is always valid.
#[derive(Debug, Clone)]
pub struct Model {
    /// The title, which is empty if the file has none.
    pub title: String,
    /// The units of every number in the model and its results.
    pub units: Units,
    pub(crate) shear_deformation: bool,
    /// The materials. This and the other lists are in the file's order.
    pub materials: Vec<Material>,
    /// The file's sections, then those made from the groups' `areas` and from catalogue names.
    pub sections: Vec<Section>,
    /// The joints and the supports.
    pub nodes: Vec<Node>,
    /// The beams and the truss members.
    pub members: Vec<Member>,
    /// The physical members.
    pub(in crate::frame) lines: Arc<Lines>,
    /// The restraints that the file places along the lines, sorted by line and position.
    pub(in crate::frame) point_restraints: Vec<PointRestraint>,
    /// The load cases that the combinations are made of.
    pub load_cases: Vec<LoadCase>,
    pub(crate) nodal_loads: Vec<NodalLoad>,
    pub(crate) member_loads: Vec<MemberLoad>,
    /// The file's combinations or, if it has none, one for each load case.
    pub combinations: Vec<Combination>,
    /// The lists of candidates for sizing.
    pub groups: Vec<Group>,
    pub(crate) limits: Limits,
    /// The order of analysis that the file asks for. `None` leaves it to the code.
    pub order: Option<Order>,
    /// Whether the file leaves the code's imperfections on.
    pub(crate) wants_imperfections: bool,
    /// Remarks on things that are legal but probably not meant.
    pub warnings: Vec<String>,
    /// The file's name, for messages.
    pub(in crate::frame) source: Option<String>,
    /// The file in canonical form, for writing back.
    pub(in crate::frame) document: Arc<Value>,
}

/// The order of an analysis, which says where equilibrium is taken.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Order {
    /// On the structure as it was drawn.
    First,
    /// On the deflected structure, so that axial forces act on sway and on bowing.
    Second,
}

impl Order {
    /// Returns the order as a model file spells it.
    pub fn name(self) -> &'static str {
        match self {
            Self::First => "first",
            Self::Second => "second",
        }
    }
}

/// A linear elastic material.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Material {
    /// Its id in the file.
    pub id: String,
    /// Young's modulus, as a force over an area.
    pub young_modulus: f64,
    /// The shear modulus, which only beams need.
    pub shear_modulus: Option<f64>,
    /// The density, as a mass over a volume.
    pub density: f64,
    /// The file's `fy`, or else the grade's nominal strength.
    pub yield_strength: Option<f64>,
    pub(crate) grade: Option<&'static Grade>,
    /// One of the file format's types of material.
    pub(crate) kind: &'static str,
}

/// A joint, with its support if it has one.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Node {
    /// Its id in the file.
    pub id: String,
    /// Its x, y and z. The z axis points up.
    pub position: Vector,
    /// Whether a support fixes each of the [`DIRECTIONS`].
    pub fixed: [bool; 6],
    /// The stiffness to the ground in each direction, or zero where there is no spring.
    pub springs: [f64; 6],
}

impl Node {
    /// Returns whether a support acts in a direction, rigidly or through a spring.
    pub fn is_held(&self, direction: usize) -> bool {
        self.fixed[direction] || self.springs[direction] > 0.0
    }

    /// Returns whether the node is held in any direction.
    pub fn is_support(&self) -> bool {
        (0..6).any(|direction| self.is_held(direction))
    }
}

/// A straight member of one section.
#[derive(Debug, Clone)]
pub struct Member {
    /// Its id in the file.
    pub id: String,
    /// Its start node and its end node.
    pub nodes: [usize; 2],
    /// Whether it is a truss member, which carries only axial force.
    pub is_truss: bool,
    /// Its material's position in the model.
    pub material: usize,
    /// Its section, or `None` where the choice is left to its group.
    pub section: Option<usize>,
    /// Its group, or `None` for a member that sizing leaves as it is.
    pub group: Option<usize>,
    /// The turn of its section about its axis.
    pub roll_degrees: f64,
    /// Whether each of the [`DIRECTIONS`] is released, in local axes, at the start and at the end.
    pub released: [[bool; 6]; 2],
    pub(crate) restraint: Restraint,
}

/// Members that choose from one list of sections.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Group {
    /// Its id in the file.
    pub id: String,
    /// Whether all its members take the same section.
    pub linked: bool,
    /// The sections to choose from, by ascending area.
    pub candidates: Vec<usize>,
}

impl Model {
    /// Returns the vector from a member's start to its end.
    pub(in crate::frame) fn span(&self, member: &Member) -> Vector {
        let [start, end] = member.nodes.map(|node| self.nodes[node].position);
        subtract(end, start)
    }

    pub(in crate::frame) fn axes(&self, member: &Member) -> Axes {
        Axes::of_member(self.span(member), member.roll_degrees)
    }

    pub(in crate::frame) fn distance(&self, [start, end]: [usize; 2]) -> f64 {
        norm(subtract(self.nodes[end].position, self.nodes[start].position))
    }

    /// Returns the distance between a member's nodes.
    pub fn length(&self, member: &Member) -> f64 {
        norm(self.span(member))
    }

    /// Returns the code that strength is checked to, if it is checked.
    pub fn code(&self) -> Option<Code> {
        self.limits.code()
    }

    /// Returns whether any limit applies under any combination.
    pub fn is_checked(&self) -> bool {
        let (strength, movement) = (self.limits.limits_strength(), self.limits.limits_movement());
        self.combinations
            .iter()
            .any(|each| each.for_strength && strength || each.for_deflection && movement)
    }

    /// Returns whether strength or buckling is limited, but there is no combination to check it
    /// under.
    pub fn lacks_strength_combination(&self) -> bool {
        self.limits.limits_strength() && !self.combinations.iter().any(|each| each.for_strength)
    }

    /// Returns whether a steel code's imperfections are added to the strength combinations.
    pub fn has_imperfections(&self) -> bool {
        self.wants_imperfections && self.limits.steel().is_some()
    }

    /// Returns whether a design can fail by buckling too soon.
    pub(in crate::frame) fn limits_stability(&self) -> bool {
        let limits = &self.limits;
        limits.steel().is_some()
            || limits.buckling_factor.is_some()
            || self.order == Some(Order::Second)
    }

    /// Returns whether the combinations must be solved one by one, and not superposed from the load
    /// cases.
    pub(in crate::frame) fn has_situations(&self) -> bool {
        let is_coded = self.limits.steel().is_some() && !self.lacks_strength_combination();
        match self.order {
            Some(Order::First) => is_coded && self.wants_imperfections,
            Some(Order::Second) => true,
            None => is_coded,
        }
    }

    /// Returns whether any check needs to know what holds the members.
    pub(in crate::frame) fn needs_restraints(&self) -> bool {
        self.limits.steel().is_some() || self.limits.limits_deflection()
    }

    /// Adds the file's name, if there is one, to an error.
    pub(in crate::frame) fn locate(&self, error: InputError) -> InputError {
        error.in_file(self.source.as_deref())
    }
}
