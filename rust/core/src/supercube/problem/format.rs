//! Declares the keys, types and limits of the layout problem file.

use crate::input::schema::Kind::{
    self, Between, Flag, Id, Keyword, List, Number, Record, Text, Whole,
};
use crate::input::schema::{Field, Table, optional};
use crate::supercube::boxes::SIZES_M;
use crate::supercube::grid::MAX_SPACES;
use crate::supercube::objectives::OBJECTIVES;
use crate::supercube::{energy, structure};

pub const KIND: &str = "layout-problem";
pub const VERSION: i64 = 1;

/// A side of a cell, in metres. Even 64 of the largest cells are smaller than a space may be.
const CELL: Kind = Between(10.0 * SIZES_M[0], 150.0);
const EXTENT: Kind = Between(SIZES_M[0], 1e6);
const MIN_AREA: Field = optional("min_floor_area_m2", Between(0.0, 1e12));
const MAX_AREA: Field = optional("max_floor_area_m2", Between(0.0, 1e12));

pub const DOCUMENT: &[Field] = &[
    optional("kind", Keyword(&[KIND])),
    optional("version", Number),
    optional("title", Text),
    optional("weather", Id),
    optional("grid", List(&Text)),
    optional("spaces", Whole(1, MAX_SPACES as i64)),
    optional("objectives", List(&Keyword(&OBJECTIVES))),
    optional("volume_m3", Kind::Positive),
    optional("min_cell_m", CELL),
    optional("max_cell_m", CELL),
    optional("min_cell_height_m", CELL),
    optional("max_cell_height_m", CELL),
    optional("site_width_m", EXTENT),
    optional("site_depth_m", EXTENT),
    optional("max_height_m", EXTENT),
    MIN_AREA,
    MAX_AREA,
    optional("connected", Flag),
    ROOMS.field(),
    optional("structure", Record(structure::FIELDS)),
    optional("energy", Record(energy::FIELDS)),
    optional("search", Record(SEARCH)),
];

pub const ROOMS: &Table = &Table {
    key: "rooms",
    noun: "room",
    max_records: MAX_SPACES,
    fields: &[optional("id", Id), MIN_AREA, MAX_AREA],
};

/// The settings of the search. They are only checked here; the Python package uses them.
const SEARCH: &[Field] = &[
    optional("method", Keyword(&["auto", "es"])),
    optional("penalty", Keyword(&["graded", "single"])),
    optional("max_evals", Whole(1, 1_000_000_000)),
    optional("max_candidates", Whole(1, 1_000_000_000_000)),
    optional("front_points", Whole(3, 1000)),
    optional("seed", Whole(0, i64::MAX)),
];
