//! Steps zones through the year.

use pulp::{Simd, WithSimd};

use super::step::{Bounded, Features, Regime, State, gather};
use super::sun::{Light, SAMPLES, aperture_m2, sampled_aperture_m2};
use super::trace::Observer;
use super::{Conditions, Hour, Period, Totals, Year, Zone};
use crate::lanes::Lanes;

#[repr(align(64))]
struct Facade<S: Simd> {
    regimes: [Regime<S>; 2],
    direct_m2: [Lanes<S>; SAMPLES],
    diffuse_m2: Lanes<S>,
}

impl<S: Simd> Facade<S> {
    #[inline(always)]
    fn new(simd: S, pairs: &[[Zone; 2]], side: usize, conditions: &Conditions) -> Self {
        let zones = &pairs.iter().map(|pair| pair[side]).collect::<Vec<_>>();
        let diffuse_z = conditions.diffuse_incidence_deg / 90.0;
        let diffuse_m2 = gather(simd, zones, |zone| aperture_m2(zone, diffuse_z));
        let mut direct_m2 = [diffuse_m2; SAMPLES];
        for (sample, lanes) in direct_m2.iter_mut().enumerate() {
            *lanes = gather(simd, zones, |zone| sampled_aperture_m2(zone, sample));
        }
        let [empty, occupied] = &conditions.controls;
        let empty = Regime::new(simd, zones, empty, conditions);
        let occupied = Regime::new(simd, zones, occupied, conditions);
        Self { regimes: [empty, occupied], direct_m2, diffuse_m2 }
    }

    #[inline(always)]
    fn sun_w(&self, light: &Light) -> Lanes<S> {
        let mut watts = self.diffuse_m2 * light.diffuse;
        if let Some(first) = light.first_sample {
            for (area, direct) in self.direct_m2[first.into()..][..4].iter().zip(light.direct) {
                watts = area.mul_add(direct, watts);
            }
        }
        watts
    }
}

/// The share of an hour that a straight line between two temperatures spends above a limit.
#[inline(always)]
fn share_above<S: Simd>(start: Lanes<S>, end: Lanes<S>, limit: f64) -> Lanes<S> {
    ((start.at_least(end) - limit).at_least(0.0) / (start - end).abs().at_least(1e-100))
        .at_most(1.0)
}

/// Hours under one set of controls. The two facades take turns, so that each works while the other
/// waits for a result.
#[inline(always)]
fn run_period<S: Simd>(
    uses: Features,
    [front, back]: &[Facade<S>; 2],
    [mut one, mut two]: [State<S>; 2],
    hours: &[Hour],
    overheating_c: f64,
    [front_observer, back_observer]: &mut [impl Observer; 2],
) -> [State<S>; 2] {
    let (is_occupied, mut is_new) = (hours[0].is_occupied, true);
    let regimes =
        (&front.regimes[usize::from(is_occupied)], &back.regimes[usize::from(is_occupied)]);
    for hour in hours {
        let sun_w = (front.sun_w(&hour.light[0]), back.sun_w(&hour.light[1]));
        let start = (one.air, two.air);
        for _ in 0..uses.steps_per_hour {
            regimes.0.step(uses, &mut one, hour, sun_w.0, is_new, front_observer);
            regimes.1.step(uses, &mut two, hour, sun_w.1, is_new, back_observer);
            is_new = false;
        }
        if is_occupied {
            one.overheating_h = one.overheating_h + share_above(start.0, one.air, overheating_c);
            two.overheating_h = two.overheating_h + share_above(start.1, two.air, overheating_c);
        }
    }
    [one, two]
}

/// Carries on from the temperatures of `from`, with the sums at zero.
#[inline(always)]
fn run<S: Simd>(
    facades: &[Facade<S>; 2],
    from: [State<S>; 2],
    periods: &[Period],
    conditions: &Conditions,
    observers: &mut [impl Observer; 2],
) -> [State<S>; 2] {
    let mut states = [State::new(from[0].air, from[0].mass), State::new(from[1].air, from[1].mass)];
    let features =
        conditions.controls.map(|controls| Features::of(&controls, conditions.steps_per_hour));
    let limit = conditions.overheating_c;
    for hours in periods {
        states = match features[usize::from(hours[0].is_occupied)] {
            Features::PLANT_ONLY => {
                run_period(Features::PLANT_ONLY, facades, states, hours, limit, observers)
            }
            Features::VENTED => {
                run_period(Features::VENTED, facades, states, hours, limit, observers)
            }
            uses => run_period(uses, facades, states, hours, limit, observers),
        };
    }
    states
}

pub struct Simulation<'a, O> {
    pub year: &'a Year,
    pub pairs: &'a [[Zone; 2]],
    /// They see the first lane, after the warm-up.
    pub observers: &'a mut [O; 2],
}

impl<O: Observer> WithSimd for Simulation<'_, O> {
    type Output = Vec<[Totals; 2]>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let Year { conditions, warm_up, periods, least_air_changes } = self.year;
        let step_h = 1.0 / conditions.steps_per_hour as f64;
        let start_c = Lanes::splat(simd, conditions.controls[1].heating_c);

        let mut totals = Vec::with_capacity(self.pairs.len());
        for pairs in self.pairs.chunks(S::F64_LANES) {
            let facades =
                [Facade::new(simd, pairs, 0, conditions), Facade::new(simd, pairs, 1, conditions)];
            let states = [State::new(start_c, start_c); 2];
            let states = run(&facades, states, warm_up, conditions, &mut [(), ()]);
            let states = run(&facades, states, periods, conditions, self.observers);
            totals.extend(pairs.iter().enumerate().map(|(index, pair)| {
                [0, 1].map(|side| Totals {
                    heating_wh: step_h * states[side].heating.lane(index),
                    cooling_wh: step_h * states[side].cooling.lane(index),
                    air_m3: step_h * states[side].extra_air.lane(index)
                        + least_air_changes * pair[side].volume_m3,
                    overheating_h: states[side].overheating_h.lane(index),
                })
            }));
        }
        totals
    }
}
