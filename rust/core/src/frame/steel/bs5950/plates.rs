//! The limits of Tables 11 and 12, and the effective widths of 3.6.2.

use pulp::Simd;

use crate::frame::model::section::Shape;
use crate::frame::steel::common::basis::{Basis, major_axis};
use crate::frame::steel::common::class::{PlateLayout, Plates, Usage, Web, usage};
use crate::frame::steel::common::effective::{
    Effective, EffectiveWidths, OutstandStress, TubeLimits,
};
use crate::lanes::Lanes;

/// The limits of Table 12 and 3.6.6.
const TUBE: TubeLimits = TubeLimits { in_compression: 80.0, in_bending: 140.0, thinnest: 240.0 };

/// The limits on the slenderness of a section's webs.
#[derive(Clone, Copy)]
pub struct WebLimits {
    /// Each class's limit in pure bending, with its factor on r1 or r2.
    by_class: Usage<[f64; 2]>,
    /// The value below which axial force does not lower any limit.
    least: f64,
}

impl WebLimits {
    pub fn of(basis: &Basis) -> Self {
        let (by_class, least) = match basis.shape {
            Shape::I { .. } => ([[80.0, 1.0], [100.0, 1.5], [120.0, 2.0]], 40.0),
            _ if basis.section.is_cold_formed => ([[56.0, 0.6], [70.0, 1.0], [105.0, 2.0]], 35.0),
            _ => ([[64.0, 0.6], [80.0, 1.0], [120.0, 2.0]], 40.0),
        };
        Self { by_class, least }
    }

    /// Returns a web's usage of each class's limit, under a compression and its share of the squash
    /// load.
    #[inline(always)]
    pub fn usage<S: Simd>(&self, web: &Web, force: Lanes<S>, axial: Lanes<S>) -> Usage<Lanes<S>> {
        let r1 = (force * web.per_squash_load).max(0.0).min(1.0);
        let mut usage = [r1, r1, axial.max(0.0)];
        for (usage, [limit, factor]) in usage.iter_mut().zip(self.by_class) {
            *usage = ((1.0 + factor * *usage) * (web.slenderness / limit))
                .min(web.slenderness / self.least);
        }
        usage
    }
}

/// Returns how much of a box's side its corners take, in wall thicknesses.
pub fn corners(basis: &Basis) -> f64 {
    if basis.section.is_cold_formed { 5.0 } else { 3.0 }
}

/// Describes a section's plates, with their limits and effective widths.
pub fn plates(basis: &Basis) -> Plates {
    let (epsilon, limits) = (basis.epsilon, WebLimits::of(basis));
    let web = |sizes, count| Web::new(basis, sizes, count);
    let (flanges, layout, effective) = match basis.shape {
        Shape::Chs { d, t } => {
            let slenderness = d / (t * epsilon * epsilon);
            let wall = usage(slenderness, [40.0, 50.0, 140.0]);
            (
                [wall; 2],
                PlateLayout::Round(slenderness / TUBE.in_compression),
                Effective::of_tube(slenderness, &TUBE),
            )
        }
        Shape::I { h, b, tw, tf, r } => {
            let (outstand, of_flange) = match r > 0.0 {
                true => (0.5 * b, [9.0, 10.0, 15.0]),
                false => (0.5 * (b - tw), [8.0, 9.0, 13.0]),
            };
            let (depth, widths) = (h - 2.0 * (tf + r), Widths { limits, outstand: of_flange[2] });
            let flange = usage(outstand / (tf * epsilon), of_flange);
            let effective = Effective::of_plates(basis, [outstand, depth], &widths);
            ([flange; 2], PlateLayout::Flanged(web([depth, tw, h], 1.0)), effective)
        }
        Shape::Rhs { h, b, t, .. } => {
            let flats = [h, b].map(|side| (side - corners(basis) * t).max(0.0));
            let webs = [web([flats[0], t, h], 2.0), web([flats[1], t, b], 2.0)];
            let flanges = [0, 1].map(|axis| {
                let web = webs[axis].slenderness;
                let limits = match basis.section.is_cold_formed {
                    false => [(80.0 - web).min(28.0), (62.0 - 0.5 * web).min(32.0), 40.0],
                    true => [(72.0 - web).min(26.0), (54.0 - 0.5 * web).min(28.0), 35.0],
                };
                usage(webs[1 - axis].slenderness, limits)
            });
            let effective = Effective::of_plates(basis, flats, &Widths { limits, outstand: 0.0 });
            (flanges, PlateLayout::Box(webs, major_axis(h, b)), effective)
        }
    };
    Plates::new(basis, flanges, layout, effective)
}

/// Returns where the effective plastic modulus of 3.5.6 lies, from 0 at the elastic modulus to 1 at
/// the plastic one, in bending alone about an axis.
pub fn plastic_share(basis: &Basis, plates: &Plates, axis: usize) -> f64 {
    let share = |[_, compact, limit]: Usage<f64>, power: i32| match compact > 1.0 {
        true => (limit.powi(-power) - 1.0) / ((compact / limit).powi(power) - 1.0),
        false => 1.0,
    };
    let in_bending =
        |web: &Web| WebLimits::of(basis).by_class.map(|[limit, _]| web.slenderness / limit);
    let flange = plates.flanges[axis];
    let share = match &plates.layout {
        PlateLayout::Round(_) => 1.485 * (flange[2].sqrt().recip() - 1.0),
        PlateLayout::Flanged(_) if axis == 1 => share(flange, 1),
        PlateLayout::Flanged(web) => share(flange, 1).min(share(in_bending(web), 2)),
        PlateLayout::Box(webs, _) => share(flange, 1).min(share(in_bending(&webs[axis]), 1)),
    };
    share.clamp(0.0, 1.0)
}

/// A slender plate counts over the width that would make it semi-compact.
struct Widths {
    limits: WebLimits,
    outstand: f64,
}

impl EffectiveWidths for Widths {
    const FOLLOWS_NEUTRAL_AXIS: bool = true;

    fn outstand(&self, slenderness: f64, _: OutstandStress) -> f64 {
        (self.outstand / slenderness).min(1.0)
    }

    fn internal(&self, slenderness: f64) -> f64 {
        (self.limits.least / slenderness).min(1.0)
    }

    fn web(&self, slenderness: f64, compression: f64, tension: f64) -> f64 {
        // This is 3.6.2.4, as a share of the depth in compression. By 3.6.2.3 a stockier web counts
        // whole.
        let [limit, _] = self.limits.by_class[2];
        if slenderness > limit { limit / slenderness / (1.0 + compression - tension) } else { 1.0 }
    }
}
