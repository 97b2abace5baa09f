//! The effective section in class 4: the whole section, less the strips that a code's effective
//! widths leave out.

use super::basis::Basis;
use crate::frame::model::section::{Section, Shape};

/// The iterations on the position of the neutral axis, where a web's effective width follows it.
const NEUTRAL_AXIS_ROUNDS: usize = 8;

/// A code's limits on a round tube's d/t, each over epsilon squared.
pub struct TubeLimits {
    /// Beyond this the area is reduced.
    pub in_compression: f64,
    /// Beyond this the modulus is reduced.
    pub in_bending: f64,
    /// Beyond this the code has no rule.
    pub thinnest: f64,
}

/// An effective section's properties, as shares of the whole section's.
#[derive(Clone, Copy)]
pub struct Effective {
    /// The area under compression alone.
    pub area: f64,
    /// The elastic modulus about each axis, under that moment alone.
    pub modulus: [f64; 2],
    /// The width of the compression flange, in bending about y.
    pub flange: f64,
    /// The slenderness over the greatest that the code covers, or zero if it is covered.
    pub excess: f64,
}

/// How the compression varies across an outstand flange.
#[derive(Clone, Copy)]
pub enum OutstandStress {
    Uniform,
    /// The stress rises from the web to the tip, as in bending about the minor axis.
    RisingToTip,
}

/// A code's rules for slender plates. Each method returns the share of a plate's width that counts,
/// given its width over its thickness and epsilon.
pub trait EffectiveWidths {
    /// Whether the inner part of a web's effective width follows the neutral axis as that moves.
    const FOLLOWS_NEUTRAL_AXIS: bool;

    /// Returns the share of a plate that is held along one edge.
    fn outstand(&self, slenderness: f64, stress: OutstandStress) -> f64;

    /// Returns the share of a plate that is held along both edges, under uniform compression.
    fn internal(&self, slenderness: f64) -> f64;

    /// Returns the share of the compressed zone of a web in bending. The stresses at the web's two
    /// edges are given as shares of that in the extreme fibre, and both are positive.
    fn web(&self, slenderness: f64, compression: f64, tension: f64) -> f64;
}

/// A rectangle that does not count. Its offset from the centroid is positive towards the
/// compression.
#[derive(Clone, Copy, Default)]
struct Strip {
    width: f64,
    depth: f64,
    offset: f64,
}

/// Removes strips from a section. Returns how far the neutral axis moves away from the compression,
/// and the share of the elastic modulus that is left.
fn without(section: &Section, axis: usize, strips: [Strip; 2]) -> (f64, f64) {
    let (mut area, mut moment, mut inertia) = (section.area, 0.0, section.inertia[axis]);
    for Strip { width, depth, offset } in strips {
        area -= width * depth;
        moment += width * depth * offset;
        inertia -= width * depth * (offset * offset + depth * depth / 12.0);
    }
    let (shift, half) = (moment / area, section.inertia[axis] / section.elastic_modulus[axis]);
    (shift, (inertia - area * shift * shift) / (half + shift) / section.elastic_modulus[axis])
}

/// Returns the share of the elastic modulus that is left in bending about an axis, given the strip
/// that the compression flange loses. The last array describes the webs.
fn modulus_share<W: EffectiveWidths>(
    basis: &Basis,
    widths: &W,
    axis: usize,
    flange: Strip,
    [flat, thickness, count]: [f64; 3],
) -> f64 {
    let section = basis.section;
    let (mut shift, mut share) = without(section, axis, [flange, Strip::default()]);
    let extreme = section.inertia[axis] / section.elastic_modulus[axis] + shift;
    let [compressed, stretched] = [0.5 * flat + shift, (0.5 * flat - shift).max(0.0)];
    let slenderness = flat / (thickness * basis.epsilon);
    let kept = compressed * widths.web(slenderness, compressed / extreme, stretched / extreme);
    if kept < compressed {
        let rounds = if W::FOLLOWS_NEUTRAL_AXIS { NEUTRAL_AXIS_ROUNDS } else { 1 };
        for _ in 0..rounds {
            // Of the width that counts, 0.4 lies next to the flange and 0.6 next to the neutral axis.
            let (top, bottom) = (0.5 * flat - 0.4 * kept, 0.6 * kept - shift);
            let web = Strip {
                width: count * thickness,
                depth: top - bottom,
                offset: top.midpoint(bottom),
            };
            (shift, share) = without(section, axis, [flange, web]);
        }
    }
    share
}

impl Effective {
    /// Returns the effective section of a round tube, given d/t over epsilon squared.
    pub fn of_tube(slenderness: f64, limits: &TubeLimits) -> Self {
        let share =
            |limit: f64| if slenderness > limit { (limit / slenderness).sqrt() } else { 1.0 };
        Self {
            area: share(limits.in_compression),
            modulus: [share(limits.in_bending).sqrt(); 2],
            flange: 1.0,
            excess: if slenderness > limits.thinnest { slenderness / limits.thinnest } else { 0.0 },
        }
    }

    /// Returns the effective section of an I or a box. `flats` are the widths of an I section's
    /// outstand and web, or of a box's walls along h and along b.
    pub fn of_plates<W: EffectiveWidths>(basis: &Basis, flats: [f64; 2], widths: &W) -> Self {
        let section = basis.section;
        let slenderness = |flat: f64, thickness: f64| flat / (thickness * basis.epsilon);
        let (lost_area, modulus, flange) = match basis.shape {
            Shape::I { h, b, tw, tf, .. } => {
                let [outstand, web] = flats;
                let [uniform, rising] =
                    [OutstandStress::Uniform, OutstandStress::RisingToTip].map(|stress| {
                        outstand * (1.0 - widths.outstand(slenderness(outstand, tf), stress))
                    });
                let of_web = web * (1.0 - widths.internal(slenderness(web, tw)));
                let flange = Strip { width: 2.0 * uniform, depth: tf, offset: 0.5 * (h - tf) };
                let tips = Strip { width: 2.0 * tf, depth: rising, offset: 0.5 * (b - rising) };
                let about_z = without(section, 1, [tips, Strip::default()]).1;
                let moduli = [modulus_share(basis, widths, 0, flange, [web, tw, 1.0]), about_z];
                (4.0 * uniform * tf + of_web * tw, moduli, 1.0 - 2.0 * uniform / b)
            }
            Shape::Rhs { h, b, t, .. } => {
                let lost = flats.map(|flat| flat * (1.0 - widths.internal(slenderness(flat, t))));
                let moduli = [(0, h), (1, b)].map(|(axis, depth)| {
                    let flange =
                        Strip { width: lost[1 - axis], depth: t, offset: 0.5 * (depth - t) };
                    modulus_share(basis, widths, axis, flange, [flats[axis], t, 2.0])
                });
                (2.0 * t * (lost[0] + lost[1]), moduli, 1.0 - lost[1] / b)
            }
            Shape::Chs { .. } => unreachable!("a tube has no flat plates"),
        };
        Self { area: 1.0 - lost_area / section.area, modulus, flange, excess: 0.0 }
    }
}
