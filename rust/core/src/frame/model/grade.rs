//! Steel grades, and their yield strengths by thickness. Strengths are in MPa.

use crate::error::{Result, refuse};
use crate::input::names::quoted;

/// The thickest plate of each column below, in mm.
const THICKNESSES_MM: [f64; 6] = [16.0, 40.0, 63.0, 80.0, 100.0, 150.0];

#[derive(Debug, PartialEq)]
pub struct Grade {
    /// EN 10025-2 and -3, which BS 5950-1 Table 9 repeats. The first is the grade's name.
    product: [f64; 6],
    /// EN 1993-1-1 Table 3.1: up to 40 mm, and up to 80 mm.
    simplified: [f64; 2],
}

static GRADES: [Grade; 6] = [
    Grade { product: [235.0, 225.0, 215.0, 215.0, 215.0, 195.0], simplified: [235.0, 215.0] },
    Grade { product: [275.0, 265.0, 255.0, 245.0, 235.0, 225.0], simplified: [275.0, 255.0] },
    Grade { product: [355.0, 345.0, 335.0, 325.0, 315.0, 295.0], simplified: [355.0, 335.0] },
    Grade { product: [420.0, 400.0, 390.0, 370.0, 360.0, 340.0], simplified: [420.0, 390.0] },
    Grade { product: [450.0, 430.0, 410.0, 390.0, 380.0, 380.0], simplified: [440.0, 410.0] },
    Grade { product: [460.0, 440.0, 430.0, 410.0, 400.0, 380.0], simplified: [460.0, 430.0] },
];

/// What converting a strength or a thickness between units may cost.
const CONVERSION: f64 = 1.0 + 1e-9;

impl Grade {
    /// Reads a name such as `S355` or `S 355 J2H`; the quality after the number is not used.
    pub(in crate::frame) fn named(name: &str) -> Result<&'static Self> {
        let number = name.trim().strip_prefix(['S', 's']).unwrap_or_default().trim_start();
        let digits = number.split(|char: char| !char.is_ascii_digit()).next().unwrap_or_default();
        match GRADES.iter().find(|grade| digits.parse() == Ok(grade.nominal())) {
            Some(grade) => Ok(grade),
            None => refuse!(
                "{} is not known; expected S235, S275, S355, S420, S450 or S460, or give \"fy\"",
                quoted(name)
            ),
        }
    }

    /// The grade whose losses with thickness a steel of this strength is taken to share. `None`
    /// if it is stronger than the codes allow, give or take a rounded conversion from ksi.
    pub(in crate::frame) fn nearest(strength: f64) -> Option<&'static Self> {
        let distance = |grade: &Self| (grade.nominal() - strength).abs();
        let nearest = GRADES.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)));
        nearest.filter(|_| strength <= 1.005 * GRADES[GRADES.len() - 1].nominal())
    }

    pub fn nominal(&self) -> f64 {
        self.product[0]
    }

    /// `None` for a plate thicker than the tables go.
    pub(in crate::frame) fn strength(&self, thickness_mm: f64, is_simplified: bool) -> Option<f64> {
        let column = THICKNESSES_MM.iter().position(|limit| thickness_mm <= limit * CONVERSION)?;
        let simplified = self.simplified.get(column / 2).filter(|_| is_simplified);
        Some(*simplified.unwrap_or(&self.product[column]))
    }
}
