//! Steps zones through the year.

use pulp::{Simd, WithSimd};

use super::step::{Regime, State, gather, lane};
use super::sun::{Light, SAMPLES, aperture_m2, sampled_aperture_m2};
use super::trace::Observer;
use super::{Conditions, Hour, Totals, Year, Zone};
use crate::lanes::Lanes;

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
    ((start.max(end) - limit).max(0.0) / (start - end).abs().max(1e-100)).min(1.0)
}

/// The two facades take turns, so that each works while the other waits for a result.
#[inline(always)]
fn run<S: Simd>(
    [front, back]: &[Facade<S>; 2],
    from: [State<S>; 2],
    hours: &[Hour],
    conditions: &Conditions,
    [front_observer, back_observer]: &mut [impl Observer; 2],
) -> [State<S>; 2] {
    let (mut one, mut two) =
        (State::new(from[0].air, from[0].mass), State::new(from[1].air, from[1].mass));
    for period in hours.chunk_by(|a, b| a.is_occupied == b.is_occupied) {
        let (is_occupied, mut is_new) = (period[0].is_occupied, true);
        let regimes =
            (&front.regimes[usize::from(is_occupied)], &back.regimes[usize::from(is_occupied)]);
        for hour in period {
            let sun_w = (front.sun_w(&hour.light[0]), back.sun_w(&hour.light[1]));
            let start = (one.air, two.air);
            for _ in 0..conditions.steps_per_hour {
                regimes.0.step(&mut one, hour, sun_w.0, is_new, front_observer);
                regimes.1.step(&mut two, hour, sun_w.1, is_new, back_observer);
                is_new = false;
            }
            if is_occupied {
                let limit = conditions.overheating_c;
                one.overheating_h = one.overheating_h + share_above(start.0, one.air, limit);
                two.overheating_h = two.overheating_h + share_above(start.1, two.air, limit);
            }
        }
    }
    [one, two]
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
        let conditions = &self.year.conditions;
        let (warm_up, hours) = self.year.hours.split_at(24 * conditions.warm_up_days);
        let [empty, occupied] = &conditions.controls;
        let occupied_h = self.year.occupied_hours as f64;
        let air_changes = occupied.min_mechanical_ach * occupied_h
            + empty.min_mechanical_ach * (hours.len() as f64 - occupied_h);
        let step_h = 1.0 / conditions.steps_per_hour as f64;
        let start_c = Lanes::splat(simd, occupied.heating_c);

        let mut totals = Vec::with_capacity(self.pairs.len());
        for pairs in self.pairs.chunks(S::F64_LANES) {
            let facades =
                [Facade::new(simd, pairs, 0, conditions), Facade::new(simd, pairs, 1, conditions)];
            let states = [State::new(start_c, start_c); 2];
            let states = run(&facades, states, warm_up, conditions, &mut [(), ()]);
            let states = run(&facades, states, hours, conditions, self.observers);
            totals.extend(pairs.iter().enumerate().map(|(index, pair)| {
                [0, 1].map(|side| Totals {
                    heating_wh: step_h * lane(states[side].heating, index),
                    cooling_wh: step_h * lane(states[side].cooling, index),
                    air_m3: step_h * lane(states[side].extra_air, index)
                        + air_changes * pair[side].volume_m3,
                    overheating_h: lane(states[side].overheating_h, index),
                })
            }));
        }
        totals
    }
}
