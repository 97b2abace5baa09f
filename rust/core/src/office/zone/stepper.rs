//! Steps pairs of zones through the warm-up and the year, and sums their energy.

use pulp::{Arch, Simd, WithSimd};

use super::inputs::{Conditions, Zone};
use super::step::{Bounded, Features, Operation, State, gather};
use super::sun::{Light, SAMPLES, aperture_m2, sampled_aperture_m2};
use super::trace::{Observer, Trace};
use super::year::{Hour, Period, Year};
use crate::lanes::Lanes;

/// One zone's sums over the year.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Totals {
    pub heating_wh: f64,
    pub cooling_wh: f64,
    /// The air that the fans move.
    pub air_m3: f64,
    pub overheating_h: f64,
}

impl Year {
    /// Simulates the year of each pair of zones. A pair's totals do not depend on the other pairs.
    pub fn totals(&self, pairs: &[[Zone; 2]]) -> Vec<[Totals; 2]> {
        registers_for(pairs.len()).dispatch(Simulation {
            year: self,
            pairs,
            observers: &mut [(), ()],
        })
    }

    /// Simulates one pair of zones, and also returns their hourly values and energy balances.
    pub fn trace(&self, pair: &[Zone; 2]) -> ([Totals; 2], [Trace; 2]) {
        let mut traces = pair.map(|zone| Trace::new(zone, &self.conditions));
        let simulation = Simulation { year: self, pairs: &[*pair], observers: &mut traces };
        (Arch::new().dispatch(simulation)[0], traces)
    }
}

/// Chooses the width of register. A few designs run faster in 256 bits than in 512, and get the
/// same results.
#[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
fn registers_for(design_count: usize) -> Arch {
    match Arch::new() {
        #[cfg(target_arch = "x86_64")]
        Arch::V4(wide) if design_count <= 4 => Arch::V3(*wide),
        widest => widest,
    }
}

/// The zones on one facade, one design in each lane.
#[repr(align(64))]
struct Facade<S: Simd> {
    /// The coefficients while the zones are empty, then while they are occupied.
    operations: [Operation<S>; 2],
    /// The window's aperture for a beam at each sampled angle.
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
        let empty = Operation::new(simd, zones, empty, conditions);
        let occupied = Operation::new(simd, zones, occupied, conditions);
        Self { operations: [empty, occupied], direct_m2, diffuse_m2 }
    }

    /// Returns the sunlight that passes each zone's window, before any shading.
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

/// Returns the share of an hour that a straight line between two temperatures spends above a limit.
#[inline(always)]
fn share_above<S: Simd>(start: Lanes<S>, end: Lanes<S>, limit: f64) -> Lanes<S> {
    ((start.at_least(end) - limit).at_least(0.0) / (start - end).abs().at_least(1e-100))
        .at_most(1.0)
}

/// Runs the hours of one period. The two facades take turns, so that the processor works on one
/// while the other waits for a result.
#[inline(always)]
fn run_period<S: Simd>(
    uses: Features,
    [front, back]: &[Facade<S>; 2],
    [mut one, mut two]: [State<S>; 2],
    hours: &[Hour],
    overheating_c: f64,
    [front_observer, back_observer]: &mut [impl Observer; 2],
) -> [State<S>; 2] {
    let (is_occupied, mut starts_period) = (hours[0].is_occupied, true);
    let operations =
        (&front.operations[usize::from(is_occupied)], &back.operations[usize::from(is_occupied)]);
    for hour in hours {
        let sun_w = (front.sun_w(&hour.light[0]), back.sun_w(&hour.light[1]));
        let start = (one.air, two.air);
        for _ in 0..uses.steps_per_hour {
            operations.0.step(uses, &mut one, hour, sun_w.0, starts_period, front_observer);
            operations.1.step(uses, &mut two, hour, sun_w.1, starts_period, back_observer);
            starts_period = false;
        }
        if is_occupied {
            one.overheating_h = one.overheating_h + share_above(start.0, one.air, overheating_c);
            two.overheating_h = two.overheating_h + share_above(start.1, two.air, overheating_c);
        }
    }
    [one, two]
}

/// Runs a list of periods. It carries on from the temperatures of `from`, with the sums at zero.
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
        // The two commonest sets of features are passed as constants, so each gets a loop of its
        // own.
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

/// The arguments of a simulation, in the form that `pulp` compiles for each width of register.
struct Simulation<'a, O> {
    year: &'a Year,
    pairs: &'a [[Zone; 2]],
    /// One observer for each facade. They see the first lane, after the warm-up.
    observers: &'a mut [O; 2],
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
