//! The limits of Table 5.2, and the effective widths of EN 1993-1-5 4.4.

use pulp::Simd;

use crate::frame::model::section::Shape;
use crate::frame::steel::common::basis::{Basis, major_axis};
use crate::frame::steel::common::class::{PlateLayout, Plates, Usage, Web, WebStresses, usage};
use crate::frame::steel::common::effective::{
    Effective, EffectiveWidths, OutstandStress, TubeLimits,
};
use crate::frame::steel::common::tolerances::TINY;
use crate::lanes::Lanes;

/// The 2005 edition sends thin tubes to the shell code, so these limits are the 2022 edition's.
const TUBE: TubeLimits = TubeLimits { in_compression: 90.0, in_bending: 140.0, thinnest: 240.0 };

/// Describes a section's plates, with their limits and effective widths.
pub fn plates(basis: &Basis) -> Plates {
    let epsilon = basis.epsilon;
    let (flanges, layout, effective) = match basis.shape {
        Shape::Chs { d, t } => {
            let slenderness = d / (t * epsilon * epsilon);
            let wall = usage(slenderness, [50.0, 70.0, 90.0]);
            ([wall; 2], PlateLayout::Round(wall[2]), Effective::of_tube(slenderness, &TUBE))
        }
        Shape::I { h, b, tw, tf, r } => {
            let flats @ [outstand, depth] = [0.5 * (b - tw) - r, h - 2.0 * (tf + r)];
            let flange = usage(outstand / (tf * epsilon), [9.0, 10.0, 14.0]);
            let web = Web::new(basis, [depth, tw, h], 1.0);
            ([flange; 2], PlateLayout::Flanged(web), Effective::of_plates(basis, flats, &Widths))
        }
        Shape::Rhs { h, b, t, ri, .. } => {
            let flats = [h, b].map(|side| (side - 2.0 * t - ri.min(t)).max(0.0));
            let webs = [(flats[0], h), (flats[1], b)]
                .map(|(flat, side)| Web::new(basis, [flat, t, side], 2.0));
            let flanges = [1, 0].map(|wall| usage(webs[wall].slenderness, [33.0, 38.0, 42.0]));
            let effective = Effective::of_plates(basis, flats, &Widths);
            (flanges, PlateLayout::Box(webs, major_axis(h, b)), effective)
        }
    };
    Plates::new(basis, flanges, layout, effective)
}

/// Returns a web's usage of each class's limit in Table 5.2.
///
/// The stresses are those at which the moment, with this axial force, exhausts the section. But a
/// web that is in compression throughout takes the stresses that it has.
#[inline(always)]
pub fn web_usage<S: Simd>(web: &Web, stresses: WebStresses<S>) -> Usage<Lanes<S>> {
    let WebStresses { compression: force, axial, bending, is_compressed } = stresses;
    let edge = bending * web.depth_share;
    let is_strut = is_compressed.min(axial - edge);
    let alpha = is_strut.pick(1.0, 0.5 + 0.5 * (force * web.per_squash_load).max(0.0).min(1.0));
    let at_yield = 2.0 * axial.max(0.0).min(1.0) - 1.0;
    let psi = is_strut.pick(at_yield.max((axial - edge) / (axial.abs() + edge + TINY)), at_yield);
    let plastic = (13.0 * alpha - 1.0) * web.slenderness;
    [
        plastic * (1.0 / 396.0),
        plastic * (1.0 / 456.0),
        (0.67 + 0.33 * psi) * (web.slenderness / 42.0),
    ]
}

struct Widths;

/// Returns ρ of (4.2) or (4.3), given the plate's buckling factor and the constant in the
/// numerator.
fn reduction(slenderness: f64, buckling_factor: f64, constant: f64) -> f64 {
    let relative = slenderness / (28.4 * buckling_factor.sqrt());
    match relative > 0.5 + (0.25 - constant).sqrt() {
        true => (relative - constant) / (relative * relative),
        false => 1.0,
    }
}

impl EffectiveWidths for Widths {
    const FOLLOWS_NEUTRAL_AXIS: bool = false;

    fn outstand(&self, slenderness: f64, stress: OutstandStress) -> f64 {
        // The factors are from Table 4.2, where the stress at the root is up to a fifth of that at
        // the tip.
        let buckling_factor = match stress {
            OutstandStress::Uniform => 0.43,
            OutstandStress::RisingToTip => 0.53,
        };
        reduction(slenderness, buckling_factor, 0.188)
    }

    fn internal(&self, slenderness: f64) -> f64 {
        reduction(slenderness, 4.0, 0.22)
    }

    fn web(&self, slenderness: f64, compression: f64, tension: f64) -> f64 {
        // The buckling factor is from Table 4.1.
        let psi = -tension / compression.max(TINY);
        reduction(slenderness, 7.81 - 6.29 * psi + 9.78 * psi * psi, 0.055 * (3.0 + psi))
    }
}
