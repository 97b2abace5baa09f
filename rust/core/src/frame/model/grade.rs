//! Steel grades, and their yield strengths by thickness. Strengths are in MPa.

use crate::error::{Result, refuse};
use crate::input::names::quoted;

/// The thickest plate of each column below, in mm.
const THICKNESSES_MM: [f64; 6] = [16.0, 40.0, 63.0, 80.0, 100.0, 150.0];

#[derive(Debug, PartialEq)]
pub struct Grade {
    /// The strengths of EN 10025-2 and -3, which BS 5950-1 Table 9 repeats. The first gives the
    /// grade its name.
    product: [f64; 6],
    /// The strengths of EN 1993-1-1 Table 3.1: up to 40 mm, and up to 80 mm.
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

/// The round-off that converting a thickness between units may leave, as a factor.
const CONVERSION: f64 = 1.0 + 1e-9;
/// A strength that was rounded in ksi may exceed a grade's by this factor.
const ROUNDED_KSI: f64 = 1.005;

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

    /// Returns the grade whose losses with thickness a steel of this strength is taken to share, or
    /// `None` if the steel is stronger than the codes allow.
    pub(in crate::frame) fn nearest(strength: f64) -> Option<&'static Self> {
        let distance = |grade: &Self| (grade.nominal() - strength).abs();
        let nearest = GRADES.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)));
        nearest.filter(|_| strength <= ROUNDED_KSI * GRADES[GRADES.len() - 1].nominal())
    }

    pub fn nominal(&self) -> f64 {
        self.product[0]
    }

    /// Returns the product standard's strength, or `None` for a plate thicker than the table goes.
    pub(in crate::frame) fn product_strength(&self, thickness_mm: f64) -> Option<f64> {
        column(thickness_mm).map(|column| self.product[column])
    }

    /// Returns the strength in EN 1993-1-1 Table 3.1, or the product standard's where that table ends.
    pub(in crate::frame) fn simplified_strength(&self, thickness_mm: f64) -> Option<f64> {
        let column = column(thickness_mm)?;
        // Each column of Table 3.1 covers two of the product standard's.
        Some(*self.simplified.get(column / 2).unwrap_or(&self.product[column]))
    }
}

fn column(thickness_mm: f64) -> Option<usize> {
    THICKNESSES_MM.iter().position(|limit| thickness_mm <= limit * CONVERSION)
}
