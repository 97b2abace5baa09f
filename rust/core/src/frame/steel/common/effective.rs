//! Effective sections of class 4: the whole section, less the strips that a code's effective widths
//! leave out.

use super::basis::Basis;
use crate::frame::model::section::{Section, Shape};

/// A code's limits on a round tube's d/t, each over epsilon squared.
pub struct TubeLimits {
    /// Beyond this the area is reduced.
    pub in_compression: f64,
    /// Beyond this the modulus is reduced.
    pub in_bending: f64,
    /// Beyond this the code has no rule.
    pub thinnest: f64,
}

/// Shares of the whole section's properties.
#[derive(Clone, Copy)]
pub struct Effective {
    /// Under compression alone.
    pub area: f64,
    /// Of the elastic modulus, under that moment alone.
    pub modulus: [f64; 2],
    /// Of the compression flange, in bending about y.
    pub flange: f64,
    /// The slenderness over the greatest that the rules reach, or zero within them.
    pub excess: f64,
}

/// The shares of a flat plate that count, from its width over its thickness and epsilon.
pub trait EffectiveWidths {
    /// Whether the inner part of a web's effective width follows the neutral axis as that moves.
    const FOLLOWS_NEUTRAL_AXIS: bool;

    /// Under uniform compression, or with the stress rising from the web to the tip.
    fn outstand(&self, slenderness: f64, is_uniform: bool) -> f64;

    /// Of a plate that is held along both edges, under uniform compression.
    fn internal(&self, slenderness: f64) -> f64;

    /// Of the compressed zone of a web in bending. The stresses at its edges are shares of that in
    /// the extreme fibre, and both are positive.
    fn web(&self, slenderness: f64, compression: f64, tension: f64) -> f64;
}

/// A rectangle that does not count. Its offset from the centroid is towards the compression.
#[derive(Clone, Copy, Default)]
struct Strip {
    width: f64,
    depth: f64,
    offset: f64,
}

/// How far the neutral axis moves away from the compression, and the share left of the modulus.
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

impl Effective {
    /// From d/t over epsilon squared, and the limit of that under compression.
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

    /// `flats` are an I section's outstand and web, or the walls of a box along h and along b.
    pub fn of_plates<W: EffectiveWidths>(basis: &Basis, flats: [f64; 2], widths: &W) -> Self {
        let section = basis.section;
        let slenderness = |flat: f64, thickness: f64| flat / (thickness * basis.epsilon);
        // With the strip lost from the flange, for webs of a flat depth and a joint thickness.
        let in_bending = |axis: usize, flange: Strip, [flat, thickness, count]: [f64; 3]| {
            let (mut shift, mut share) = without(section, axis, [flange, Strip::default()]);
            let extreme = section.inertia[axis] / section.elastic_modulus[axis] + shift;
            let [compressed, stretched] = [0.5 * flat + shift, (0.5 * flat - shift).max(0.0)];
            let own = slenderness(flat, thickness);
            let kept = compressed * widths.web(own, compressed / extreme, stretched / extreme);
            let rounds = if W::FOLLOWS_NEUTRAL_AXIS { 8 } else { 1 };
            for _ in (0..rounds).filter(|_| kept < compressed) {
                let (top, bottom) = (0.5 * flat - 0.4 * kept, 0.6 * kept - shift);
                let (depth, offset) = (top - bottom, top.midpoint(bottom));
                let web = Strip { width: count * thickness, depth, offset };
                (shift, share) = without(section, axis, [flange, web]);
            }
            share
        };
        let (lost_area, modulus, flange) = match basis.shape {
            Shape::I { h, b, tw, tf, .. } => {
                let [outstand, web] = flats;
                let [uniform, rising] = [true, false].map(|is_uniform| {
                    outstand * (1.0 - widths.outstand(slenderness(outstand, tf), is_uniform))
                });
                let of_web = web * (1.0 - widths.internal(slenderness(web, tw)));
                let flange = Strip { width: 2.0 * uniform, depth: tf, offset: 0.5 * (h - tf) };
                let tips = Strip { width: 2.0 * tf, depth: rising, offset: 0.5 * (b - rising) };
                let about_z = without(section, 1, [tips, Strip::default()]).1;
                let moduli = [in_bending(0, flange, [web, tw, 1.0]), about_z];
                (4.0 * uniform * tf + of_web * tw, moduli, 1.0 - 2.0 * uniform / b)
            }
            Shape::Rhs { h, b, t, .. } => {
                let lost = flats.map(|flat| flat * (1.0 - widths.internal(slenderness(flat, t))));
                let moduli = [(0, h), (1, b)].map(|(axis, depth)| {
                    let flange =
                        Strip { width: lost[1 - axis], depth: t, offset: 0.5 * (depth - t) };
                    in_bending(axis, flange, [flats[axis], t, 2.0])
                });
                (2.0 * t * (lost[0] + lost[1]), moduli, 1.0 - lost[1] / b)
            }
            Shape::Chs { .. } => unreachable!("a tube has no flat plates"),
        };
        Self { area: 1.0 - lost_area / section.area, modulus, flange, excess: 0.0 }
    }
}
