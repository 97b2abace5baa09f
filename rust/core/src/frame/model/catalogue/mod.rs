//! Standard steel sections. Only nominal dimensions are stored; properties are computed.

mod names;

use std::sync::LazyLock;

pub use self::names::{find, select, suggestion};
pub use super::section::Entry;
use super::section::{Section, Shape};

pub const FAMILIES: [&str; 9] = ["UB", "UC", "IPE", "HEA", "HEB", "HEM", "CHS", "RHS", "SHS"];

/// EN 10210-2 calculates with these outer and inner corner radii, in wall thicknesses.
const CORNER_RADII: [f64; 2] = [1.5, 1.0];

/// The wall thicknesses that tube mills work to, in mm.
const WALLS: &str = "2.3 2.6 2.9 3 3.2 3.6 4 4.5 5 5.6 6 6.3 7.1 8 8.8 10 11 12 12.5 14.2 16 17.5 \
                     20 22.2 25 30 40 50 60";
/// How far beyond its listed walls, as a factor, a size may still be named.
const WALL_REACH: f64 = 1.3;

impl Entry {
    fn new(family: &'static str, size: impl Iterator<Item = &'static str>, shape: Shape) -> Self {
        let size: Vec<_> = size.collect();
        Self {
            name: format!("{family} {}", size.join("x")),
            family,
            is_listed: true,
            shape_mm: shape,
            size: size.into_iter().map(|text| (text, number(text))).collect(),
        }
    }

    /// Returns the section with its properties, in a unit of length that is `unit_m` metres.
    pub fn section(&'static self, unit_m: f64) -> Section {
        let shape = self.shape_mm.in_unit(1e3 * unit_m);
        let mut section = Section::of_shape(self.name.clone(), shape).expect("standard shapes fit");
        // UK tables take the whole section's Iz for warping, and European ones the flanges'.
        if let ("UB" | "UC", Shape::I { h, tf, .. }) = (self.family, shape) {
            section.warping_constant = section.inertia[1] * (h - tf).powi(2) / 4.0;
        }
        Section { catalogue: Some(self), ..section }
    }
}

/// Returns every section, by family and then by size.
fn entries() -> &'static [Entry] {
    static ENTRIES: LazyLock<Vec<Entry>> = LazyLock::new(|| {
        let rolled = rows(include_str!("rolled.txt")).map(rolled);
        rolled.chain(rows(include_str!("hollow.txt")).flat_map(hollow)).collect()
    });
    &ENTRIES
}

type Row = Vec<&'static str>;

fn rows(table: &'static str) -> impl Iterator<Item = Row> {
    table.lines().filter(|line| !line.starts_with('#')).map(|line| line.split(' ').collect())
}

fn number(text: &str) -> f64 {
    text.parse().expect("the tables hold numbers")
}

fn rolled(row: Row) -> Entry {
    let [h, b, tw, tf, r] = [2, 3, 4, 5, 6].map(|column| number(row[column]));
    Entry::new(row[0], row[1].split('x'), Shape::I { h, b, tw, tf, r })
}

/// Returns a size of tube with each standard wall that is near the walls listed for it.
fn hollow(row: Row) -> impl Iterator<Item = Entry> {
    let (family, outside) = (row[0], row[1]);
    let reach = number(row[2]) / WALL_REACH..=number(row[row.len() - 1]) * WALL_REACH;
    WALLS.split(' ').filter(move |wall| reach.contains(&number(wall))).map(move |wall| {
        let t = number(wall);
        let [r, ri] = CORNER_RADII.map(|walls| walls * t);
        let shape = match outside.split_once('x') {
            Some((h, b)) => Shape::Rhs { h: number(h), b: number(b), t, r, ri },
            None => Shape::Chs { d: number(outside), t },
        };
        let is_listed = row[2..].contains(&wall);
        Entry { is_listed, ..Entry::new(family, outside.split('x').chain([wall]), shape) }
    })
}
