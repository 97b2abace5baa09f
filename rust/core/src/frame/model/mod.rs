//! A validated frame model. Records refer to each other by position; numbers are in `units`.

#[allow(missing_docs)] // Reached only through `internal`.
pub mod catalogue;
pub mod design;
pub mod format;
pub mod grade;
pub mod lines;
pub mod section;
pub mod section_list;
pub mod units;
pub mod vector;

use std::sync::Arc;

use self::grade::Grade;
use self::lines::Lines;
use self::section::Section;
use self::units::Units;
use self::vector::{Axes, Vector, norm, subtract};
use crate::InputError;
use crate::frame::steel::SteelCode;
use crate::input::value::Value;

/// A node's six freedoms, in the order of every six-component array.
pub const DIRECTIONS: [&str; 6] = ["ux", "uy", "uz", "rx", "ry", "rz"];

/// Made only by reading, and shared immutably, so it is always valid.
#[derive(Debug, Clone)]
pub struct Model {
    /// Empty if the file has none.
    pub title: String,
    /// Of every number in the model and its results.
    pub units: Units,
    pub(crate) shear_deformation: bool,
    /// In the file's order, as are the other lists.
    pub materials: Vec<Material>,
    /// The file's sections, then those made from the groups' `areas` and from catalogue names.
    pub sections: Vec<Section>,
    /// The joints and the supports.
    pub nodes: Vec<Node>,
    /// The beams and the truss members.
    pub members: Vec<Member>,
    /// The physical members, and the restraints placed along them by line and position.
    pub(in crate::frame) lines: Arc<Lines>,
    pub(in crate::frame) placed: Vec<Placed>,
    /// What the combinations are made of.
    pub load_cases: Vec<LoadCase>,
    pub(crate) nodal_loads: Vec<NodalLoad>,
    pub(crate) member_loads: Vec<MemberLoad>,
    /// The file's combinations or, if it has none, one for each load case.
    pub combinations: Vec<Combination>,
    /// The lists of candidates for sizing.
    pub groups: Vec<Group>,
    pub(crate) limits: Limits,
    /// The order of analysis that the file asks for; `None` leaves it to the code.
    pub order: Option<Order>,
    /// False if the file turns the code's imperfections off.
    pub(crate) wants_imperfections: bool,
    /// Things that are legal but probably not meant.
    pub warnings: Vec<String>,
    /// The file's name, for messages.
    pub(in crate::frame) source: Option<String>,
    /// The file in canonical form, for writing back.
    pub(in crate::frame) document: Arc<Value>,
}

/// Where equilibrium is taken.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Order {
    /// On the structure as it was drawn.
    First,
    /// On the deflected structure, so that axial forces act on sway and on bowing.
    Second,
}

impl Order {
    /// As a model file spells it.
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
    /// As in the file.
    pub id: String,
    /// Force over area.
    pub young_modulus: f64,
    /// Needed by beams only.
    pub shear_modulus: Option<f64>,
    /// Mass over volume.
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
    /// As in the file.
    pub id: String,
    /// x, y and z, which is up.
    pub position: Vector,
    /// For each of [`DIRECTIONS`].
    pub fixed: [bool; 6],
    /// Stiffness to the ground in global axes; zero where there is no spring.
    pub springs: [f64; 6],
}

impl Node {
    /// Whether a support acts in this direction, rigidly or through a spring.
    pub fn is_held(&self, direction: usize) -> bool {
        self.fixed[direction] || self.springs[direction] > 0.0
    }

    /// Whether it is held in any direction.
    pub fn is_support(&self) -> bool {
        (0..6).any(|direction| self.is_held(direction))
    }
}

/// A straight member of one section.
#[derive(Debug, Clone)]
pub struct Member {
    /// As in the file.
    pub id: String,
    /// Start and end.
    pub nodes: [usize; 2],
    /// A truss member carries axial force only.
    pub is_truss: bool,
    /// Its position in the model.
    pub material: usize,
    /// `None` where the choice is left to the member's group.
    pub section: Option<usize>,
    /// `None` for a member that sizing leaves as it is.
    pub group: Option<usize>,
    /// The turn of its section about its axis.
    pub roll_degrees: f64,
    /// At the start and at the end, in local axes.
    pub released: [[bool; 6]; 2],
    pub(crate) restraint: Restraint,
}

/// What the file says of how a member buckles.
#[derive(Debug, Clone, Copy, Default)]
pub struct Restraint {
    /// About local y, about local z, and lateral-torsional.
    pub stated: [Option<Stated>; 3],
    pub is_sway: [Option<bool>; 2],
    /// For deflection along local y, then along local z.
    pub bracing: [Bracing; 2],
    pub load_height: LoadHeight,
}

#[derive(Debug, Clone, Copy)]
pub struct Stated {
    /// Zero under continuous restraint.
    pub length: f64,
    /// Whether it stands for the member's own ends, and not for restraints elsewhere.
    pub is_own: bool,
}

/// Where loads across a member act: above its shear centre by a share of its depth and a distance.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct LoadHeight {
    pub share: f64,
    pub distance: f64,
    /// 1 if local z points to its top, and -1 if not.
    pub top: f64,
}

impl LoadHeight {
    pub fn is_above(&self) -> bool {
        self.share + self.distance > 0.0
    }

    /// Along local z, for a section of this depth.
    pub fn along_z(&self, depth: f64) -> f64 {
        self.top * (self.share * depth + self.distance)
    }
}

/// A restraint that the file places on a line, against a shift in one of the line's planes.
#[derive(Debug, Clone, Copy)]
pub struct Placed {
    pub line: usize,
    pub plane: usize,
    pub position: f64,
    /// The flanges that it holds: on the positive side of the other plane, and on the negative.
    pub flanges: [bool; 2],
}

/// How declared restraints enter the buckling and second-order analyses, in one plane.
#[derive(Debug, Clone, Copy, Default)]
pub struct Bracing {
    /// The share of the axial force that acts on the member's bowing.
    pub bowing: f64,
    /// The share that acts on its own chord. The rest acts on the chord of `run`.
    pub chord: f64,
    /// The end nodes of the line of members that it is a piece of.
    pub run: Option<[u32; 2]>,
    /// The distance between declared restraints; zero if they are continuous, or if there are none.
    pub spacing: f64,
}

/// A set of loads that act together.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct LoadCase {
    /// As in the file.
    pub id: String,
    /// Factor on gravity along -Z.
    pub self_weight: f64,
}

#[derive(Debug, Clone)]
pub struct NodalLoad {
    pub case: usize,
    pub node: usize,
    pub forces: [f64; 6],
}

#[derive(Debug, Clone)]
pub struct MemberLoad {
    pub case: usize,
    pub member: usize,
    pub in_local_axes: bool,
    pub load: SpanLoad,
}

/// Positions are distances from the member's start.
#[derive(Debug, Clone, Copy)]
pub enum SpanLoad {
    /// Force per length of member, varying linearly from one position to the other.
    Line {
        from: f64,
        to: f64,
        intensity: [Vector; 2],
    },
    Point {
        at: f64,
        force: Vector,
        moment: Vector,
    },
}

/// Load cases with factors.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Combination {
    /// As in the file.
    pub id: String,
    /// Whether strength is checked under it.
    pub for_strength: bool,
    /// Whether deflections and displacements are.
    pub for_deflection: bool,
    /// Load cases and their factors.
    pub factors: Vec<(usize, f64)>,
}

/// Members that choose from one list of sections.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Group {
    /// As in the file.
    pub id: String,
    /// Whether all its members take the same section.
    pub linked: bool,
    /// Sections by ascending area.
    pub candidates: Vec<usize>,
}

#[derive(Debug, Clone, Default)]
pub struct Limits {
    /// The check of strength, under any code.
    pub stress: Option<StressLimit>,
    /// A member may deflect by its length over this.
    pub member_deflection: Option<f64>,
    pub deflections: Vec<DeflectionLimit>,
    /// By member, the positions of those that name it; empty if there are none.
    pub named_in: Vec<Vec<usize>>,
    /// At most one for each node and direction: the tightest given.
    pub displacements: Vec<DisplacementLimit>,
    /// The least elastic buckling factor.
    pub buckling_factor: Option<f64>,
}

impl Limits {
    /// What strength is checked to, if it is checked.
    pub fn code(&self) -> Option<Code> {
        self.stress.map(|_| self.steel().map_or(Code::Stress, |rules| rules.code.public()))
    }

    /// `None` unless strength is checked to a steel code.
    pub fn steel(&self) -> Option<SteelRules> {
        match self.stress {
            Some(StressLimit::Steel(rules)) => Some(rules),
            _ => None,
        }
    }

    pub(in crate::frame) fn limits_strength(&self) -> bool {
        self.stress.is_some() || self.buckling_factor.is_some()
    }

    pub(in crate::frame) fn limits_movement(&self) -> bool {
        self.limits_deflection() || !self.displacements.is_empty()
    }

    pub(in crate::frame) fn limits_deflection(&self) -> bool {
        self.member_deflection.is_some() || !self.deflections.is_empty()
    }

    #[inline(always)]
    pub(in crate::frame) fn deflections_of(&self, member: usize) -> &[usize] {
        self.named_in.get(member).map_or(&[], Vec::as_slice)
    }
}

/// It takes the place of `member_deflection`, for its members under its combinations.
#[derive(Debug, Clone)]
pub struct DeflectionLimit {
    pub divisor: f64,
    pub precamber: f64,
    /// Whether each piece is measured from its own ends, as a span by itself.
    pub is_from_chord: bool,
    /// In order; empty for all.
    pub combinations: Vec<usize>,
}

#[derive(Debug, Clone, Copy)]
pub enum StressLimit {
    Given {
        tension: f64,
        compression: f64,
    },
    /// Each material's yield strength, both ways.
    Yield,
    Steel(SteelRules),
}

/// What strength is checked to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Code {
    /// A limit on the stress in the extreme fibre, with no buckling.
    Stress,
    /// BS 5950-1.
    Bs5950,
    /// EN 1993-1-1.
    En1993,
}

impl Code {
    /// As a model file spells it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Stress => "stress",
            Self::Bs5950 => "BS5950",
            Self::En1993 => "EN1993",
        }
    }
}

/// A steel code, and the choices that EN 1993 leaves to a national annex.
#[derive(Debug, Clone, Copy)]
pub struct SteelRules {
    pub code: SteelCode,
    pub gamma_m0: f64,
    pub gamma_m1: f64,
    /// Whether yield strengths are those of the product standard, not of Table 3.1.
    pub has_product_strengths: bool,
}

#[derive(Debug, Clone, Copy)]
pub struct DisplacementLimit {
    pub node: usize,
    pub direction: usize,
    pub max: f64,
}

impl Model {
    /// From a member's start to its end.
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

    /// Between its nodes.
    pub fn length(&self, member: &Member) -> f64 {
        norm(self.span(member))
    }

    /// What strength is checked to, if it is checked.
    pub fn code(&self) -> Option<Code> {
        self.limits.code()
    }

    /// Whether any limit applies under any combination.
    pub fn is_checked(&self) -> bool {
        let (strength, movement) = (self.limits.limits_strength(), self.limits.limits_movement());
        self.combinations
            .iter()
            .any(|each| each.for_strength && strength || each.for_deflection && movement)
    }

    /// Whether strength or buckling is limited, but no combination is there to check it under.
    pub fn lacks_strength_combination(&self) -> bool {
        self.limits.limits_strength() && !self.combinations.iter().any(|each| each.for_strength)
    }

    /// Whether a steel code's imperfections are added to the strength combinations.
    pub fn has_imperfections(&self) -> bool {
        self.wants_imperfections && self.limits.steel().is_some()
    }

    /// Whether a design that buckles too soon is not feasible.
    pub(in crate::frame) fn limits_stability(&self) -> bool {
        let limits = &self.limits;
        limits.steel().is_some()
            || limits.buckling_factor.is_some()
            || self.order == Some(Order::Second)
    }

    /// Whether combinations must be solved one by one, and not superposed from the load cases.
    pub(in crate::frame) fn has_situations(&self) -> bool {
        let is_coded = self.limits.steel().is_some() && !self.lacks_strength_combination();
        match self.order {
            Some(Order::First) => is_coded && self.wants_imperfections,
            Some(Order::Second) => true,
            None => is_coded,
        }
    }

    /// Whether any check needs to know what holds the members.
    pub(in crate::frame) fn needs_restraints(&self) -> bool {
        self.limits.steel().is_some() || self.limits.limits_deflection()
    }

    /// Adds the file's name, if there is one, to an error.
    pub(in crate::frame) fn locate(&self, error: InputError) -> InputError {
        error.in_file(self.source.as_deref())
    }
}
