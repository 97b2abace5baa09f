//! Cross-sections and their properties. Arrays of two are about local y, then about local z.

use std::f64::consts::PI;

use crate::error::{Result, refuse};

/// Dimensions; `h` lies along local z and `b` along local y. Corners are sharp.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Shape {
    Chs { d: f64, t: f64 },
    Rhs { h: f64, b: f64, t: f64 },
    I { h: f64, b: f64, tw: f64, tf: f64 },
}

/// A property that the file does not give is zero; reading refuses a model that needs it.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Section {
    pub id: String,
    pub shape: Option<Shape>,
    pub area: f64,
    /// Second moments of area, Iy and Iz.
    pub inertia: [f64; 2],
    pub torsion_constant: f64,
    /// Elastic section moduli, Wy and Wz.
    pub elastic_modulus: [f64; 2],
    /// Effective areas for shear along local y, then along local z.
    pub shear_area: [f64; 2],
}

impl Section {
    pub(super) fn of_shape(id: String, shape: Shape) -> Result<Self> {
        let rectangle = |h: f64, b: f64| [b * h.powi(3) / 12.0, h * b.powi(3) / 12.0];
        let (area, inertia, torsion_constant, [depth, width], shear_area) = match shape {
            Shape::Chs { d, t } => {
                if 2.0 * t > d {
                    refuse!("the wall \"t\" ({t}) is more than half the diameter \"d\" ({d})");
                }
                let bore = d - 2.0 * t;
                let area = PI * t * (d - t);
                let inertia = area * (d * d + bore * bore) / 16.0;
                // Shear coefficient of an annulus: 1/2 when thin, 6/7 when solid.
                let ratio = (bore / d).powi(2);
                let coefficient = 6.0 / (7.0 + 20.0 * ratio / (1.0 + ratio).powi(2));
                (area, [inertia; 2], 2.0 * inertia, [d, d], [coefficient * area; 2])
            }
            Shape::Rhs { h, b, t } => {
                if 2.0 * t >= h.min(b) {
                    refuse!("the wall \"t\" ({t}) leaves no hollow in {h} by {b}");
                }
                let (outer, inner) = (rectangle(h, b), rectangle(h - 2.0 * t, b - 2.0 * t));
                let perimeter = 2.0 * (h + b - 2.0 * t);
                let enclosed = (h - t) * (b - t);
                let torsion = 4.0 * enclosed.powi(2) * t / perimeter + perimeter * t.powi(3) / 3.0;
                let area = perimeter * t;
                let shear_area = [b, h].map(|side| area * side / (b + h));
                (area, [outer[0] - inner[0], outer[1] - inner[1]], torsion, [h, b], shear_area)
            }
            Shape::I { h, b, tw, tf } => {
                if 2.0 * tf >= h || tw > b {
                    refuse!(
                        "the flanges \"tf\" ({tf}) or web \"tw\" ({tw}) do not fit in {h} by {b}"
                    );
                }
                let web_depth = h - 2.0 * tf;
                let (flange, web) = (rectangle(tf, b), rectangle(web_depth, tw));
                let major = 2.0 * flange[0] + b * tf * (h - tf).powi(2) / 2.0 + web[0];
                let torsion = (2.0 * b * tf.powi(3) + (h - tf) * tw.powi(3)) / 3.0;
                let area = 2.0 * b * tf + web_depth * tw;
                let shear_area = [5.0 / 3.0 * b * tf, h * tw];
                (area, [major, 2.0 * flange[1] + web[1]], torsion, [h, b], shear_area)
            }
        };
        let elastic_modulus = [2.0 * inertia[0] / depth, 2.0 * inertia[1] / width];
        let shape = Some(shape);
        Ok(Self { id, shape, area, inertia, torsion_constant, elastic_modulus, shear_area })
    }

    /// Whether the bending stress follows from the resultant moment.
    pub(super) fn is_round(&self) -> bool {
        matches!(self.shape, Some(Shape::Chs { .. }))
    }
}
