//! Takes the zones in one SIMD register through one time step.
//!
//! The network is solved exactly. When a set point changes, the plant first takes the air straight
//! to it. Then shading, venting and the plant each supply, in that order, the constant power that
//! ends the step at its set point. A power is counted as the kelvins by which it moves the air's
//! temperature at the step's end.

use pulp::Simd;
use pulp::bytemuck::cast_slice_mut;

use super::inputs::{Conditions, Controls, Zone};
use super::response::{Dependence, Response};
use super::trace::{Observer, Step};
use super::year::Hour;
use crate::lanes::{Lanes, Operand};

/// This stands for an absent limit. Infinity would give NaN when multiplied by zero.
const NO_LIMIT: f64 = 1e100;
/// The fans' extra work fades out as the air comes this close to the outdoor temperature, so that
/// it has no jump.
const FAN_FADE_K: f64 = 0.1;

/// Fills a register with one value of each item. Spare lanes repeat the last.
#[inline(always)]
pub fn gather<S: Simd, T>(simd: S, items: &[T], value: impl Fn(&T) -> f64) -> Lanes<S> {
    let mut register = [simd.splat_f64s(0.0)];
    let (used, spare) = cast_slice_mut::<_, f64>(&mut register).split_at_mut(items.len());
    used.iter_mut().zip(items).for_each(|(lane, item)| *lane = value(item));
    spare.fill(used[items.len() - 1]);
    Lanes { simd, values: register[0] }
}

/// The processor's own maximum and minimum, which take one cycle. Those of [`Lanes`] compare and
/// select, which takes several, and every step waits for a chain of them.
pub trait Bounded<S: Simd> {
    fn at_least(self, other: impl Operand<S>) -> Self;
    fn at_most(self, other: impl Operand<S>) -> Self;
}

impl<S: Simd> Bounded<S> for Lanes<S> {
    #[inline(always)]
    fn at_least(self, other: impl Operand<S>) -> Self {
        Self { values: self.simd.max_f64s(self.values, other.spread(self.simd)), ..self }
    }

    #[inline(always)]
    fn at_most(self, other: impl Operand<S>) -> Self {
        Self { values: self.simd.min_f64s(self.values, other.spread(self.simd)), ..self }
    }
}

/// Which controls are in use. When it is a constant, the compiler leaves the others out of the
/// loop.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Features {
    pub steps_per_hour: usize,
    pub shades: bool,
    pub vents: bool,
    pub speeds_fans: bool,
    /// Whether the plant has a limited capacity.
    pub has_limits: bool,
}

impl Features {
    pub const PLANT_ONLY: Self = Self {
        steps_per_hour: 1,
        shades: false,
        vents: false,
        speeds_fans: false,
        has_limits: false,
    };
    pub const VENTED: Self = Self { vents: true, ..Self::PLANT_ONLY };

    pub fn of(controls: &Controls, steps_per_hour: usize) -> Self {
        let speeds_fans = controls.max_mechanical_ach > controls.min_mechanical_ach
            && (controls.bypass || controls.heat_recovery < 1.0);
        let bypasses =
            controls.bypass && controls.heat_recovery * controls.min_mechanical_ach > 0.0;
        Self {
            steps_per_hour,
            shades: controls.min_shading_factor < 1.0,
            vents: speeds_fans || bypasses || controls.max_natural_ach > 0.0,
            speeds_fans,
            has_limits: controls.heating_capacity_w_m2.or(controls.cooling_capacity_w_m2).is_some(),
        }
    }
}

/// The coefficients that give a temperature at the step's end, before the controls act.
#[derive(Clone, Copy)]
struct Forecast<S: Simd> {
    on_air: Lanes<S>,
    on_mass: Lanes<S>,
    on_outdoor: Lanes<S>,
    on_sun: Lanes<S>,
    from_load: Lanes<S>,
}

impl<S: Simd> Forecast<S> {
    #[inline(always)]
    fn new(simd: S, all: &[(Zone, Response)], of: fn(&Response) -> Dependence) -> Self {
        Self {
            on_air: gather(simd, all, |(_, r)| of(r).on_air),
            on_mass: gather(simd, all, |(_, r)| of(r).on_mass),
            on_outdoor: gather(simd, all, |(_, r)| of(r).on_heat_k_w * r.loss_w_k),
            on_sun: gather(simd, all, |(_, r)| of(r).on_sun_k_w),
            from_load: gather(simd, all, |(_, r)| of(r).on_heat_k_w * r.load_w),
        }
    }

    #[inline(always)]
    fn at(&self, state: &State<S>, outdoor_c: f64, sun_w: Lanes<S>) -> Lanes<S> {
        let driven = self.on_sun.mul_add(sun_w, self.on_outdoor.mul_add(outdoor_c, self.from_load));
        self.on_mass.mul_add(state.mass, self.on_air.mul_add(state.air, driven))
    }
}

/// The coefficients of one facade's zones under one set of controls.
#[repr(align(64))] // No register straddles two cache lines.
pub struct Operation<S: Simd> {
    air: Forecast<S>,
    mass: Forecast<S>,
    heating_c: Lanes<S>,
    passive_c: Lanes<S>,
    cooling_c: Lanes<S>,
    /// The power that moves the air by one kelvin at the step's end.
    plant_w_k: Lanes<S>,
    /// How far that power moves the mass.
    mass_share: Lanes<S>,
    /// The sunlight that moves the air by one kelvin.
    sun_w_k: Lanes<S>,
    air_capacity_w_k: Lanes<S>,
    /// The plant's capacities, as the kelvins by which they move the air.
    most_heating_k: Lanes<S>,
    most_cooling_k: Lanes<S>,
    end_weight: Lanes<S>,
    /// How far full venting cools the air for each kelvin above outdoors, if the plant holds the
    /// air at its set point.
    held_venting: Lanes<S>,
    /// The same if nothing holds the air, so that its fall weakens the venting.
    yielding_venting: Lanes<S>,
    free_venting_w_k: Lanes<S>,
    /// The m3/h that the fans move for each W/K of their venting.
    fan_flow: Lanes<S>,
    /// The largest share of the sunlight that the shading can stop.
    most_shaded: f64,
}

impl<S: Simd> Operation<S> {
    #[inline(always)]
    pub fn new(simd: S, zones: &[Zone], controls: &Controls, conditions: &Conditions) -> Self {
        let respond = |zone: &Zone| (*zone, Response::new(zone, controls, conditions));
        let all = &zones.iter().map(respond).collect::<Vec<_>>();
        let per_watt = gather(simd, all, |(_, r)| r.air.on_heat_k_w);
        let per_w_m2 = per_watt * gather(simd, zones, |zone| zone.floor_m2);
        let end_weight = gather(simd, all, |(_, r)| r.end_weight);
        let held_venting =
            per_watt * gather(simd, all, |(_, r)| r.free_venting_w_k + r.fan_venting_w_k);
        let faster_ach = controls.max_mechanical_ach - controls.min_mechanical_ach;
        Self {
            air: Forecast::new(simd, all, |r| r.air),
            mass: Forecast::new(simd, all, |r| r.mass),
            heating_c: Lanes::splat(simd, controls.heating_c),
            passive_c: Lanes::splat(simd, controls.passive_cooling_c),
            cooling_c: Lanes::splat(simd, controls.cooling_c.unwrap_or(NO_LIMIT)),
            plant_w_k: 1.0 / per_watt,
            mass_share: gather(simd, all, |(_, r)| r.mass.on_heat_k_w) / per_watt,
            sun_w_k: 1.0 / gather(simd, all, |(_, r)| r.air.on_sun_k_w),
            air_capacity_w_k: gather(simd, all, |(_, r)| r.air_capacity_w_k),
            most_heating_k: per_w_m2 * controls.heating_capacity_w_m2.unwrap_or(NO_LIMIT),
            most_cooling_k: per_w_m2 * controls.cooling_capacity_w_m2.unwrap_or(NO_LIMIT),
            end_weight,
            held_venting,
            yielding_venting: held_venting / (1.0 + end_weight * held_venting),
            free_venting_w_k: gather(simd, all, |(_, r)| r.free_venting_w_k),
            fan_flow: gather(simd, all, |(zone, r)| {
                faster_ach * zone.volume_m3 / r.fan_venting_w_k
            }),
            most_shaded: 1.0 - controls.min_shading_factor,
        }
    }

    /// Takes the air to its set point at once, as far as the capacity that the rest of the step
    /// leaves spare allows. Returns the heat that this takes, as a mean power over the step.
    #[inline(always)]
    fn jump_to_set_point(
        &self,
        uses: Features,
        state: &mut State<S>,
        outdoor_c: f64,
        sun_w: Lanes<S>,
    ) -> Lanes<S> {
        let mut jump = state.air.at_least(self.heating_c).at_most(self.cooling_c) - state.air;
        if uses.has_limits {
            let floating_c = self.air.at(state, outdoor_c, sun_w);
            let scale = self.plant_w_k / self.air_capacity_w_k;
            let spare_heating = self.most_heating_k - (self.heating_c - floating_c).at_least(0.0);
            let spare_cooling = (floating_c - self.cooling_c).at_least(0.0) - self.most_cooling_k;
            jump = jump
                .at_most(spare_heating.at_least(0.0) * scale)
                .at_least(spare_cooling.at_most(0.0) * scale);
        }
        state.air = state.air + jump;
        let watts = jump * self.air_capacity_w_k;
        state.add_plant_power(watts);
        watts
    }

    /// Returns the kelvins that venting takes off `floating_c`, the air's temperature at the step's
    /// end without it.
    ///
    /// Venting works on the air's mean excess over outdoors. `start_excess_k` is the part of that
    /// excess which does not depend on the step's end.
    #[inline(always)]
    fn venting(&self, uses: Features, floating_c: Lanes<S>, start_excess_k: Lanes<S>) -> Lanes<S> {
        let yielding = self.yielding_venting * self.end_weight.mul_add(floating_c, start_excess_k);
        let mut most = yielding
            .at_most(self.held_venting * self.end_weight.mul_add(self.cooling_c, start_excess_k));
        if uses.has_limits {
            most = most
                .at_least(yielding - self.yielding_venting * self.end_weight * self.most_cooling_k);
        }
        most.at_most(floating_c - self.passive_c).at_least(0.0)
    }

    /// Advances `state` by one step. `starts_period` says that the set points may just have
    /// changed.
    #[inline(always)]
    pub fn step(
        &self,
        uses: Features,
        state: &mut State<S>,
        hour: &Hour,
        mut sun_w: Lanes<S>,
        starts_period: bool,
        observer: &mut impl Observer,
    ) {
        let (outdoor_c, zero) = (hour.outdoor_c, sun_w.like(0.0));
        let jump_w = if starts_period || uses.has_limits {
            self.jump_to_set_point(uses, state, outdoor_c, sun_w)
        } else {
            zero
        };
        let mut floating_c = self.air.at(state, outdoor_c, sun_w);
        if uses.shades {
            let shaded = (floating_c - self.passive_c)
                .at_most(self.air.on_sun * sun_w * self.most_shaded)
                .at_least(0.0);
            (floating_c, sun_w) = (floating_c - shaded, sun_w - shaded * self.sun_w_k);
        }
        let (mut start_excess_k, mut venting, mut vented) = (zero, zero, floating_c);
        if uses.vents {
            start_excess_k = (1.0 - self.end_weight).mul_add(state.air, -outdoor_c);
            venting = self.venting(uses, floating_c, start_excess_k);
            vented = floating_c - venting;
        }
        let mut air = vented.at_least(self.heating_c).at_most(self.cooling_c);
        if uses.has_limits {
            air = air.at_most(vented + self.most_heating_k).at_least(vented - self.most_cooling_k);
        }
        if uses.speeds_fans {
            let excess = self.end_weight.mul_add(air, start_excess_k).at_least(FAN_FADE_K);
            let by_fans_w_k =
                (venting * self.plant_w_k / excess - self.free_venting_w_k).at_least(0.0);
            state.extra_air = by_fans_w_k.mul_add(self.fan_flow, state.extra_air);
        }
        let plant_w = (air - vented) * self.plant_w_k;
        let mass = self.mass_share.mul_add(air - floating_c, self.mass.at(state, outdoor_c, sun_w));
        observer.step(&Step {
            is_occupied: hour.is_occupied,
            outdoor_c,
            air_c: [state.air.lane(0), air.lane(0)],
            mass_c: [state.mass.lane(0), mass.lane(0)],
            sun_w: sun_w.lane(0),
            venting_w: (venting * self.plant_w_k).lane(0),
            jump_w: jump_w.lane(0),
            plant_w: plant_w.lane(0),
        });
        state.add_plant_power(plant_w);
        (state.air, state.mass) = (air, mass);
    }
}

/// The zones' temperatures, in degrees C, and their sums over the steps so far.
#[derive(Clone, Copy)]
pub struct State<S: Simd> {
    pub air: Lanes<S>,
    pub mass: Lanes<S>,
    /// This and `cooling` sum each step's mean power, in W.
    pub heating: Lanes<S>,
    pub cooling: Lanes<S>,
    /// The sum of each step's flow through the fans above their least, in m3/h.
    pub extra_air: Lanes<S>,
    pub overheating_h: Lanes<S>,
}

impl<S: Simd> State<S> {
    #[inline(always)]
    pub fn new(air: Lanes<S>, mass: Lanes<S>) -> Self {
        let zero = air.like(0.0);
        Self { air, mass, heating: zero, cooling: zero, extra_air: zero, overheating_h: zero }
    }

    #[inline(always)]
    fn add_plant_power(&mut self, watts: Lanes<S>) {
        self.heating = self.heating + watts.at_least(0.0);
        self.cooling = self.cooling - watts.at_most(0.0);
    }
}
