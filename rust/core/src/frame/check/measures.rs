//! The quantities that members are checked on where no steel code applies: stress and deflection.

use pulp::Simd;

use super::envelope::{Controls, Measure, bezier_weights};
use crate::frame::fem::basic_forces::Basic;
use crate::frame::fem::loading::EVEN_STATIONS;
use crate::frame::fem::rigidity::Rigidity;
use crate::frame::fem::span::SpanPoint;
use crate::frame::model::section::Section;
use crate::frame::model::vector::Vector;
use crate::frame::model::{Member, Model, StressLimit};
use crate::frame::steel::Actions;
use crate::lanes::Lanes;

/// The distance between even stations, as a share of the length.
const SPACING: f64 = 1.0 / (EVEN_STATIONS - 1) as f64;
const MIDSPAN: usize = EVEN_STATIONS / 2;
const _: () = assert!(EVEN_STATIONS % 2 == 1, "midspan must be a station");

/// Returns the stress allowed in tension and in compression, if the member is checked to the code
/// `stress`.
#[inline(always)]
pub fn allowed_stress(model: &Model, member: &Member) -> Option<[f64; 2]> {
    match model.limits.stress? {
        StressLimit::Given { tension, compression } => Some([tension, compression]),
        StressLimit::Yield => model.materials[member.material].yield_strength.map(|fy| [fy; 2]),
        StressLimit::Steel(_) => None,
    }
}

/// Stress over its limit in a truss member. The one channel is N/A.
pub struct AxialStress {
    per_area: f64,
    per_tension_limit: f64,
    per_compression_limit: f64,
}

impl AxialStress {
    #[inline(always)]
    pub fn new(area: f64, [tension, compression]: [f64; 2]) -> Self {
        Self {
            per_area: 1.0 / area,
            per_tension_limit: 1.0 / tension,
            per_compression_limit: 1.0 / compression,
        }
    }

    /// Returns the ratio of the worse extreme fibre, each taken against its own limit.
    #[inline(always)]
    fn with_bending<S: Simd>(&self, simd: S, axial: S::f64s, bending: S::f64s) -> S::f64s {
        let tension =
            simd.mul_f64s(simd.add_f64s(bending, axial), simd.splat_f64s(self.per_tension_limit));
        let compression = simd
            .mul_f64s(simd.sub_f64s(bending, axial), simd.splat_f64s(self.per_compression_limit));
        simd.max_f64s(tension, compression)
    }
}

impl Measure<1> for AxialStress {
    #[inline(always)]
    fn controls(&self, forces: &Basic, intensity: Vector, length: f64) -> Controls<f64, 1> {
        let (mean, change) =
            (forces.axial * self.per_area, intensity[0] * length * 0.5 * self.per_area);
        [[mean + change], [mean], [mean - change]]
    }

    #[inline(always)]
    fn channels(&self, load: &SpanPoint, _: &Rigidity) -> [f64; 1] {
        [load.axial * self.per_area]
    }

    #[inline(always)]
    fn of<S: Simd>(&self, simd: S, [axial]: [S::f64s; 1]) -> S::f64s {
        self.with_bending(simd, axial, simd.splat_f64s(0.0))
    }

    #[inline(always)]
    fn along<S: Simd>(&self, simd: S, [start, _, end]: &Controls<S::f64s, 1>, _: f64) -> S::f64s {
        simd.max_f64s(self.of(simd, *start), self.of(simd, *end))
    }
}

/// Extreme-fibre stress over its limit in a beam. The channels are N/A and each plane's M/W.
pub struct FibreStress {
    axial: AxialStress,
    per_modulus: [f64; 2],
    is_round: bool,
}

impl FibreStress {
    #[inline(always)]
    pub fn new(axial: AxialStress, section: &Section) -> Self {
        let [about_y, about_z] = section.elastic_modulus;
        Self { axial, per_modulus: [1.0 / about_z, 1.0 / about_y], is_round: section.is_round() }
    }

    /// Returns the ratio at one position. A truss member's section need have no modulus.
    #[inline(always)]
    pub fn under<S: Simd>(&self, actions: &Actions<S>, is_truss: bool) -> Lanes<S> {
        let (axial, [about_y, about_z]) = (actions.axial * self.axial.per_area, actions.moment);
        let [first, second] = if is_truss { [0.0; 2] } else { self.per_modulus };
        let channels = [axial.values, (about_z * first).values, (about_y * second).values];
        Lanes { simd: axial.simd, values: self.of(axial.simd, channels) }
    }
}

impl Measure<3> for FibreStress {
    #[inline(always)]
    fn controls(&self, forces: &Basic, intensity: Vector, length: f64) -> Controls<f64, 3> {
        let mut controls = [[0.0; 3]; 3];
        for (point, [axial]) in
            controls.iter_mut().zip(self.axial.controls(forces, intensity, length))
        {
            point[0] = axial;
        }
        for (plane, [start, end]) in forces.bending.into_iter().enumerate() {
            let middle = 0.5 * (start + end) - 0.25 * intensity[plane + 1] * length * length;
            for (point, moment) in controls.iter_mut().zip([start, middle, end]) {
                point[plane + 1] = moment * self.per_modulus[plane];
            }
        }
        controls
    }

    #[inline(always)]
    fn channels(&self, load: &SpanPoint, _: &Rigidity) -> [f64; 3] {
        [
            load.axial * self.axial.per_area,
            load.moment[0] * self.per_modulus[0],
            load.moment[1] * self.per_modulus[1],
        ]
    }

    #[inline(always)]
    fn of<S: Simd>(&self, simd: S, [axial, first, second]: [S::f64s; 3]) -> S::f64s {
        let bending = match self.is_round {
            true => simd.sqrt_f64s(dot(simd, [first, second], [first, second])),
            false => simd.add_f64s(simd.abs_f64s(first), simd.abs_f64s(second)),
        };
        self.axial.with_bending(simd, axial, bending)
    }

    #[inline(always)]
    fn along<S: Simd>(&self, simd: S, controls: &Controls<S::f64s, 3>, floor: f64) -> S::f64s {
        // Stress is convex, and the middle control point never weighs more than a half.
        let [start, middle, end] = *controls;
        let mut peak = simd.max_f64s(self.of(simd, start), self.of(simd, end));
        let inside = 0.5 * simd.reduce_max_f64s(simd.add_f64s(peak, self.of(simd, middle)));
        if inside <= floor.max(simd.reduce_max_f64s(peak)) {
            return peak;
        }
        // The same holds for each half, whose control points lie much closer to the curve.
        let inner = [halfway(simd, start, middle), halfway(simd, middle, end)];
        let centre = self.of(simd, halfway(simd, inner[0], inner[1]));
        peak = simd.max_f64s(peak, centre);
        let floor = floor.max(simd.reduce_max_f64s(peak));
        for (inner, stations) in inner.into_iter().zip([1..MIDSPAN, MIDSPAN + 1..2 * MIDSPAN]) {
            if 0.5 * simd.reduce_max_f64s(simd.add_f64s(peak, self.of(simd, inner))) <= floor {
                continue;
            }
            for station in stations {
                let weights = bezier_weights(station as f64 * SPACING);
                let mut channels = [simd.splat_f64s(0.0); 3];
                for (control, weight) in controls.iter().zip(weights) {
                    for (channel, &value) in channels.iter_mut().zip(control) {
                        *channel = simd.mul_add_e_f64s(simd.splat_f64s(weight), value, *channel);
                    }
                }
                peak = simd.max_f64s(peak, self.of(simd, channels));
            }
        }
        peak
    }

    const IS_SCREENED: bool = true;

    /// Returns the mean axial stress, and the most that any fibre at any station differs from it.
    #[inline(always)]
    fn outline(&self, [start, middle, end]: &Controls<f64, 3>) -> [f64; 2] {
        let larger = |a: f64, b: f64| if a > b { a } else { b };
        let largest = |of: fn(&[f64; 3]) -> f64| larger(larger(of(start), of(middle)), of(end));
        let bending = match self.is_round {
            true => largest(|[_, a, b]| a * a + b * b).sqrt(),
            false => largest(|[_, a, b]| a.abs() + b.abs()),
        };
        [middle[0], bending + (start[0] - middle[0]).abs()]
    }

    #[inline(always)]
    fn bound<S: Simd>(&self, simd: S, centre: S::f64s, spread: S::f64s) -> S::f64s {
        self.axial.with_bending(simd, centre, spread)
    }
}

/// The square of the resultant deflection from the chord. The channels are each plane's.
pub struct Deflection {
    /// Each plane's deflection per unit of end moment, and per unit of uniform load through bending
    /// and through shear.
    per_moment: [f64; 2],
    per_load_bending: [f64; 2],
    per_load_shear: [f64; 2],
}

impl Deflection {
    #[inline(always)]
    pub fn new(rigidity: &Rigidity, length: f64) -> Self {
        let (squared, [y, z], [shear_y, shear_z]) =
            (length * length, rigidity.bending_flexibility, rigidity.shear_flexibility);
        let times = |[y, z]: [f64; 2], factor: f64| [y * factor, z * factor];
        Self {
            per_moment: times([y, z], -squared / 6.0),
            per_load_bending: times([y, z], squared * squared / 24.0),
            per_load_shear: times([shear_y, shear_z], squared / 2.0),
        }
    }
}

impl Measure<2> for Deflection {
    #[inline(always)]
    fn controls(&self, forces: &Basic, intensity: Vector, _: f64) -> Controls<f64, 2> {
        let mut controls = [[0.0; 2]; 3];
        for (plane, [start, end]) in forces.bending.into_iter().enumerate() {
            let (start, end, load) = (
                start * self.per_moment[plane],
                end * self.per_moment[plane],
                intensity[plane + 1],
            );
            let (bending, shear) = (
                start + end + load * self.per_load_bending[plane],
                load * self.per_load_shear[plane],
            );
            controls[0][plane] = bending + start + shear;
            controls[1][plane] = 1.5 * bending + shear;
            controls[2][plane] = bending + end + shear;
        }
        controls
    }

    #[inline(always)]
    fn channels(&self, load: &SpanPoint, rigidity: &Rigidity) -> [f64; 2] {
        [load.deflection(0, rigidity), load.deflection(1, rigidity)]
    }

    #[inline(always)]
    fn taper(share: f64) -> f64 {
        share * (1.0 - share)
    }

    #[inline(always)]
    fn of<S: Simd>(&self, simd: S, channels: [S::f64s; 2]) -> S::f64s {
        dot(simd, channels, channels)
    }

    #[inline(always)]
    fn along<S: Simd>(
        &self,
        simd: S,
        [start, middle, end]: &Controls<S::f64s, 2>,
        _: f64,
    ) -> S::f64s {
        // With t measured from midspan, each plane deflects by (1/4 - t^2)(level + tilt t + bow t^2).
        // Stations at t and -t share the even powers of the square, and the worse adds the odd.
        let [mut level, mut tilt, mut bow] = [*middle; 3];
        for plane in 0..2 {
            let (ends, twice) = (
                simd.add_f64s(start[plane], end[plane]),
                simd.add_f64s(middle[plane], middle[plane]),
            );
            level[plane] = simd.mul_f64s(simd.add_f64s(ends, twice), simd.splat_f64s(0.25));
            tilt[plane] = simd.sub_f64s(end[plane], start[plane]);
            bow[plane] = simd.sub_f64s(ends, twice);
        }
        let (constant, quartic) = (dot(simd, level, level), dot(simd, bow, bow));
        let quadratic =
            simd.mul_add_e_f64s(simd.splat_f64s(2.0), dot(simd, level, bow), dot(simd, tilt, tilt));
        let (half_linear, half_cubic) = (dot(simd, level, tilt), dot(simd, tilt, bow));
        let mut peak = simd.splat_f64s(0.0);
        for station in 1..MIDSPAN + 1 {
            let (t, taper) =
                (0.5 - station as f64 * SPACING, Self::taper(station as f64 * SPACING));
            let squared = simd.splat_f64s(t * t);
            let even = simd.mul_add_e_f64s(
                simd.mul_add_e_f64s(quartic, squared, quadratic),
                squared,
                constant,
            );
            let odd = simd.abs_f64s(simd.mul_add_e_f64s(half_cubic, squared, half_linear));
            let worse = simd.mul_add_e_f64s(odd, simd.splat_f64s(2.0 * t), even);
            peak = simd.max_f64s(peak, simd.mul_f64s(worse, simd.splat_f64s(taper * taper)));
        }
        peak
    }
}

#[inline(always)]
fn dot<S: Simd>(simd: S, a: [S::f64s; 2], b: [S::f64s; 2]) -> S::f64s {
    simd.mul_add_e_f64s(a[0], b[0], simd.mul_f64s(a[1], b[1]))
}

#[inline(always)]
fn halfway<S: Simd>(simd: S, mut a: [S::f64s; 3], b: [S::f64s; 3]) -> [S::f64s; 3] {
    for (a, b) in a.iter_mut().zip(b) {
        *a = simd.mul_f64s(simd.add_f64s(*a, b), simd.splat_f64s(0.5));
    }
    a
}
