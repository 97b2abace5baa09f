//! Declares the keys, types and size limits of the frame model file.
//!
//! `docs/reference/frame-format.md` says what each key means.

use super::DIRECTIONS;
use super::units::{FORCE_UNITS, LENGTH_UNITS, MASS_UNITS};
use crate::input::schema::Kind::{
    self, ById, Flag, Id, IdsOrAll, Keyword, List, Number, Positive, Record, Text,
};
use crate::input::schema::{Field, Table, optional, required};

pub const KIND: &str = "frame";
pub const VERSION: i64 = 1;

const MAX_PARTS: usize = 1_000_000;
const MAX_LOADS: usize = 5_000_000;
/// The limit is low because each load adds stations, at which every load case is evaluated.
pub const MAX_LOADS_PER_MEMBER: usize = 2_000;
/// The most candidates over all groups, once families and patterns are spelt out.
pub const MAX_CANDIDATES: usize = 40_000_000;
/// The most restraints that one record may place along one member.
pub const MAX_PLACED_IN_A_RUN: usize = 2_000;
/// The most restraints that all records together may place.
pub const MAX_PLACED: usize = 5_000_000;
/// The most members that the records of one table may name, once groups are spelt out.
pub const MAX_SELECTED: usize = 40_000_000;
/// The most nodes and members times load cases, which bounds the memory of one result.
pub const MAX_RESULT_ROWS: usize = 50_000_000;

const DIRECTION_LIST: Kind = List(&Keyword(&DIRECTIONS));

pub const DOCUMENT: &[Field] = &[
    optional("kind", Keyword(&[KIND])),
    optional("version", Number),
    optional("title", Text),
    required("units", Record(UNITS)),
    optional("shear_deformation", Flag),
    MATERIALS.field(),
    SECTIONS.field(),
    NODES.field(),
    SUPPORTS.field(),
    MEMBERS.field(),
    LOAD_CASES.field(),
    NODAL_LOADS.field(),
    MEMBER_LOADS.field(),
    COMBINATIONS.field(),
    GROUPS.field(),
    RESTRAINTS.field(),
    optional("limits", Record(LIMITS)),
    optional("analysis", Record(ANALYSIS)),
];

pub const ORDERS: [&str; 3] = ["auto", "first", "second"];

const ANALYSIS: &[Field] = &[
    optional("order", Keyword(&ORDERS)),
    optional("imperfections", Flag),
    optional("join_members", Flag),
];

const UNITS: &[Field] = &[
    required("length", Keyword(&LENGTH_UNITS)),
    required("force", Keyword(&FORCE_UNITS)),
    required("mass", Keyword(&MASS_UNITS)),
];

/// The types of material. The first is the default, and the only one that the steel codes cover.
pub const MATERIAL_TYPES: [&str; 7] =
    ["steel", "stainless", "aluminium", "concrete", "timber", "masonry", "other"];

pub const MATERIALS: &Table = &Table {
    key: "materials",
    noun: "material",
    max_records: MAX_PARTS,
    fields: &[
        required("id", Id),
        required("E", Positive),
        optional("nu", Number),
        required("density", Positive),
        optional("fy", Positive),
        optional("grade", Text),
        optional("type", Keyword(&MATERIAL_TYPES)),
    ],
};

pub const SECTIONS: &Table = &Table {
    key: "sections",
    noun: "section",
    max_records: MAX_PARTS,
    fields: &[
        required("id", Id),
        optional("catalogue", Text),
        optional("shape", Keyword(&["chs", "rhs", "i"])),
        optional("d", Positive),
        optional("t", Positive),
        optional("h", Positive),
        optional("b", Positive),
        optional("tw", Positive),
        optional("tf", Positive),
        optional("r", Number),
        optional("ri", Number),
        optional("cold_formed", Flag),
        optional("A", Positive),
        optional("Iy", Positive),
        optional("Iz", Positive),
        optional("J", Positive),
        optional("Wy", Positive),
        optional("Wz", Positive),
        optional("Asy", Positive),
        optional("Asz", Positive),
    ],
};

pub const NODES: &Table = &Table {
    key: "nodes",
    noun: "node",
    max_records: MAX_PARTS,
    fields: &[
        required("id", Id),
        required("x", Number),
        required("y", Number),
        required("z", Number),
    ],
};

const SPRINGS: &[Field] = &[
    optional("ux", Positive),
    optional("uy", Positive),
    optional("uz", Positive),
    optional("rx", Positive),
    optional("ry", Positive),
    optional("rz", Positive),
];

pub const SUPPORTS: &Table = &Table {
    key: "supports",
    noun: "support",
    max_records: MAX_PARTS,
    fields: &[
        required("node", Id),
        optional("fix", DIRECTION_LIST),
        optional("springs", Record(SPRINGS)),
    ],
};

/// The keys of a length, a factor and a flag: for buckling about y, about z, and lateral-torsional.
pub const BUCKLING_KEYS: [[&str; 3]; 3] = [
    ["buckling_length_y", "buckling_factor_y", "buckling_restrained_y"],
    ["buckling_length_z", "buckling_factor_z", "buckling_restrained_z"],
    ["ltb_length", "ltb_factor", "ltb_restrained"],
];
pub const SWAY_KEYS: [&str; 2] = ["sway_y", "sway_z"];

/// The fields of a member or a group: its own, and then the restraints that either may give.
macro_rules! with_restraints {
    ($($field:expr,)*) => {&[
        $($field,)*
        optional(BUCKLING_KEYS[0][0], Positive),
        optional(BUCKLING_KEYS[0][1], Positive),
        optional(BUCKLING_KEYS[0][2], Flag),
        optional(BUCKLING_KEYS[1][0], Positive),
        optional(BUCKLING_KEYS[1][1], Positive),
        optional(BUCKLING_KEYS[1][2], Flag),
        optional(BUCKLING_KEYS[2][0], Positive),
        optional(BUCKLING_KEYS[2][1], Positive),
        optional(BUCKLING_KEYS[2][2], Flag),
        optional(SWAY_KEYS[0], Flag),
        optional(SWAY_KEYS[1], Flag),
        optional("load_level", Keyword(&["top", "centre", "center", "bottom"])),
        optional("load_height", Number),
    ]};
}

pub const MEMBERS: &Table = &Table {
    key: "members",
    noun: "member",
    max_records: MAX_PARTS,
    fields: with_restraints![
        required("id", Id),
        required("start", Id),
        required("end", Id),
        optional("type", Keyword(&["beam", "truss"])),
        required("material", Id),
        optional("section", Id),
        optional("group", Id),
        optional("roll", Number),
        optional("release_start", DIRECTION_LIST),
        optional("release_end", DIRECTION_LIST),
        optional("physical_member", Id),
    ],
};

pub const LOAD_CASES: &Table = &Table {
    key: "load_cases",
    noun: "load case",
    max_records: 2_000,
    fields: &[required("id", Id), optional("self_weight", Number)],
};

pub const FORCE_KEYS: [&str; 6] = ["fx", "fy", "fz", "mx", "my", "mz"];
pub const INTENSITY_KEYS: [&str; 3] = ["wx", "wy", "wz"];
pub const END_INTENSITY_KEYS: [&str; 3] = ["wx_end", "wy_end", "wz_end"];

/// The fields of a load: its own, and then the components of a force and a moment at a point.
macro_rules! with_forces {
    ($($field:expr,)*) => {&[
        $($field,)*
        optional(FORCE_KEYS[0], Number),
        optional(FORCE_KEYS[1], Number),
        optional(FORCE_KEYS[2], Number),
        optional(FORCE_KEYS[3], Number),
        optional(FORCE_KEYS[4], Number),
        optional(FORCE_KEYS[5], Number),
    ]};
}

pub const NODAL_LOADS: &Table = &Table {
    key: "nodal_loads",
    noun: "nodal load",
    max_records: MAX_LOADS,
    fields: with_forces![required("case", Id), required("node", Id),],
};

pub const MEMBER_LOADS: &Table = &Table {
    key: "member_loads",
    noun: "member load",
    max_records: MAX_LOADS,
    fields: with_forces![
        required("case", Id),
        required("member", Id),
        optional("axes", Keyword(&["global", "local"])),
        optional("wx", Number),
        optional("wy", Number),
        optional("wz", Number),
        optional("wx_end", Number),
        optional("wy_end", Number),
        optional("wz_end", Number),
        optional("from", Number),
        optional("to", Number),
        optional("at", Number),
    ],
};

pub const COMBINATIONS: &Table = &Table {
    key: "combinations",
    noun: "combination",
    max_records: 100_000,
    fields: &[
        required("id", Id),
        optional("limit_state", Keyword(&["uls", "sls"])),
        required("factors", ById(&Number)),
    ],
};

pub const GROUPS: &Table = &Table {
    key: "groups",
    noun: "group",
    max_records: MAX_PARTS,
    fields: with_restraints![
        required("id", Id),
        optional("linked", Flag),
        optional("candidates", List(&Id)),
        optional("areas", List(&Positive)),
    ],
};

pub const HOLDS: [&str; 3] = ["top", "bottom", "in_plane"];

pub const RESTRAINTS: &Table = &Table {
    key: "restraints",
    noun: "restraint",
    max_records: MAX_PARTS,
    fields: &[
        optional("members", List(&Id)),
        optional("groups", List(&Id)),
        required("holds", List(&Keyword(&HOLDS))),
        optional("at", List(&Number)),
        optional("spacing", Positive),
    ],
};

const LIMITS: &[Field] = &[
    optional("code", Text),
    optional("tension", Positive),
    optional("compression", Positive),
    optional("gamma_M0", Positive),
    optional("gamma_M1", Positive),
    optional("product_strengths", Flag),
    optional("member_deflection", Positive),
    optional("buckling_factor", Positive),
    DISPLACEMENT_LIMITS.field(),
    DEFLECTION_LIMITS.field(),
];

pub const DEFLECTION_LIMITS: &Table = &Table {
    key: "deflections",
    noun: "deflection limit",
    max_records: MAX_PARTS,
    fields: &[
        optional("members", List(&Id)),
        optional("groups", List(&Id)),
        optional("combinations", List(&Id)),
        required("span_over", Positive),
        optional("precamber", Number),
        optional("from_chord", Flag),
    ],
};

pub const DISPLACEMENT_LIMITS: &Table = &Table {
    key: "displacements",
    noun: "displacement limit",
    max_records: MAX_PARTS,
    fields: &[
        required("nodes", IdsOrAll),
        required("directions", DIRECTION_LIST),
        required("max", Positive),
    ],
};
