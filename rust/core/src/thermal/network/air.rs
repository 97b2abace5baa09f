//! A zone's air and its ideal plant, through one time step.

use crate::thermal::building::schedule::{Schedule, Scheduled};
use crate::thermal::building::{Building, Zone};
use crate::weather::calendar::Calendar;

/// Outdoor air that is let in, as far as it cools, to hold the zone at a temperature.
#[derive(Clone, Copy, Default)]
struct Opening {
    above_c: f64,
    flow_m3_s: f64,
}

/// What the schedules say for one step.
#[derive(Clone, Copy, Default)]
pub struct Controls {
    heating_c: f64,
    cooling_c: f64,
    /// To the air and to the radiant node.
    pub gains_w: [f64; 2],
    /// Less the share whose heat is recovered.
    flow_m3_s: f64,
    /// The first to open comes first.
    openings: [Opening; 2],
}

impl Controls {
    /// The room's temperatures once the plant has acted. A changed set point moves the air at once,
    /// and convection with it.
    #[inline(always)]
    pub fn expected_c(&self, now: &Settled) -> [f64; 2] {
        match now.room_c {
            _ if now.is_at_capacity => now.room_c,
            [air_c, star_c] if air_c < self.heating_c => [self.heating_c, star_c],
            [air_c, star_c] if air_c > self.cooling_c => [self.cooling_c, star_c],
            _ => now.room_c,
        }
    }
}

/// A zone's controls for the steps of a day.
#[derive(Default)]
pub struct Day {
    pub steps: Vec<Controls>,
    profiles: Vec<usize>,
}

impl Day {
    pub fn set(&mut self, zone: &Zone, building: &Building, calendar: Calendar, day: usize) {
        let schedules = &building.schedules;
        let profiles = || {
            let positions = zone.scheduled().filter_map(|value| value.schedule);
            positions.map(|position| schedules[position].profile_number(calendar, day))
        };
        if self.steps.is_empty() || !profiles().eq(self.profiles.iter().copied()) {
            self.profiles = profiles().collect();
            self.steps.resize(24 * building.settings.steps_per_hour, Controls::default());
            self.fill(zone, schedules, calendar, day);
        }
    }

    fn fill(&mut self, zone: &Zone, schedules: &[Schedule], calendar: Calendar, day: usize) {
        let today = |value: Scheduled| value.on(schedules, calendar, day);
        let [heating, cooling, infiltration, ventilation, night] = zone.controls().map(today);
        for (step, controls) in self.steps.iter_mut().enumerate() {
            // `max` and `min` pass over the NaN that stands for off.
            let heating_c = heating(step).max(f64::NEG_INFINITY);
            let cooling_c = cooling(step).min(f64::INFINITY).max(heating_c);
            let opening = |above_c: f64, flow_m3_s: f64| Opening {
                above_c: if flow_m3_s > 0.0 {
                    above_c.clamp(heating_c, cooling_c)
                } else {
                    cooling_c
                },
                flow_m3_s,
            };
            let recovered = zone.heat_recovery * ventilation(step);
            let mut openings = [
                zone.bypass_above_c.map_or(opening(0.0, 0.0), |above| opening(above, recovered)),
                opening(zone.night_ventilation_above_c, night(step)),
            ];
            if openings[1].above_c < openings[0].above_c {
                openings.reverse();
            }
            let flow_m3_s = infiltration(step) + ventilation(step) - recovered;
            *controls = Controls { heating_c, cooling_c, gains_w: [0.0; 2], flow_m3_s, openings };
        }
        for gain in &zone.gains {
            let power_w = today(gain.power_w);
            for (step, controls) in self.steps.iter_mut().enumerate() {
                controls.gains_w[0] += (1.0 - gain.radiant_fraction) * power_w(step);
                controls.gains_w[1] += gain.radiant_fraction * power_w(step);
            }
        }
    }
}

#[derive(Clone, Copy)]
pub struct OutdoorAir {
    pub temperature_c: f64,
    pub capacity_j_m3k: f64,
}

/// The end of a step. Flows are into the air.
#[derive(Clone, Copy, Default)]
pub struct Settled {
    /// The air, then the radiant node.
    pub room_c: [f64; 2],
    /// Heating is positive.
    pub plant_w: f64,
    pub exchange_w: f64,
    pub is_at_capacity: bool,
}

pub struct Air {
    /// Of the air and the contents, over the length of a step.
    pub capacity_w_k: f64,
    bridges_w_k: f64,
    /// Heating, then cooling.
    plant_w: [f64; 2],
    /// What a kelvin more takes, with the radiant node eliminated and no air exchanged.
    stiffness_w_k: f64,
    /// How the radiant node follows the air, and the heat that it gets.
    star_share: f64,
    star_k_w: f64,
}

impl Air {
    pub fn new(zone: &Zone, capacity_j_m3k: f64, step_s: f64) -> Self {
        Self {
            capacity_w_k: (zone.volume_m3 * capacity_j_m3k + zone.contents_j_k) / step_s,
            bridges_w_k: zone.thermal_bridges_w_k,
            plant_w: [zone.heating_capacity_w, zone.cooling_capacity_w],
            stiffness_w_k: 0.0,
            star_share: 0.0,
            star_k_w: 0.0,
        }
    }

    /// Takes the surfaces' matrix of the room's two temperatures.
    #[inline(always)]
    pub fn factorise(&mut self, [air, across, star]: [f64; 3]) {
        // Where no surface absorbs radiation, the air gets the radiant gains.
        (self.star_share, self.star_k_w) =
            if star > 1e-100 { (across / star, 1.0 / star) } else { (1.0, 0.0) };
        self.stiffness_w_k = air - across * self.star_share + self.capacity_w_k + self.bridges_w_k;
    }

    /// `heat_w` is what the air and the radiant node would get at 0 C, other than from outdoor air.
    #[inline(always)]
    pub fn settle(&self, heat_w: [f64; 2], controls: &Controls, outdoors: OutdoorAir) -> Settled {
        let outdoor_c = outdoors.temperature_c;
        let mut exchange_w_k = controls.flow_m3_s * outdoors.capacity_j_m3k;
        let mut stiffness = self.stiffness_w_k + exchange_w_k;
        let mut heat =
            heat_w[0] + (exchange_w_k + self.bridges_w_k) * outdoor_c + self.star_share * heat_w[1];
        let mut air_c = heat * stiffness.recip();
        let (mut plant_w, mut throttled_w, mut is_at_capacity) = (0.0, 0.0, false);
        if air_c < controls.heating_c {
            (air_c, plant_w) = (controls.heating_c, stiffness * controls.heating_c - heat);
            is_at_capacity = plant_w > self.plant_w[0];
        } else if air_c > controls.openings[0].above_c {
            for opening in controls.openings {
                let is_useful = air_c > outdoor_c && outdoor_c < controls.cooling_c;
                if !(is_useful && opening.flow_m3_s > 0.0 && air_c > opening.above_c) {
                    continue;
                }
                let open_w_k = opening.flow_m3_s * outdoors.capacity_j_m3k;
                air_c = (heat + open_w_k * outdoor_c) / (stiffness + open_w_k);
                if air_c <= opening.above_c {
                    (air_c, throttled_w) = (opening.above_c, stiffness * opening.above_c - heat);
                    break;
                }
                exchange_w_k += open_w_k;
                stiffness += open_w_k;
                heat += open_w_k * outdoor_c;
            }
            if air_c > controls.cooling_c {
                (air_c, plant_w) = (controls.cooling_c, stiffness * controls.cooling_c - heat);
                is_at_capacity = -plant_w > self.plant_w[1];
            }
        }
        if is_at_capacity {
            plant_w = plant_w.clamp(-self.plant_w[1], self.plant_w[0]);
            air_c = (heat + plant_w) / stiffness;
        }
        Settled {
            room_c: [air_c, self.star_share * air_c + self.star_k_w * heat_w[1]],
            plant_w,
            exchange_w: exchange_w_k * (outdoor_c - air_c) + throttled_w,
            is_at_capacity,
        }
    }
}
