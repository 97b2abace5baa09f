//! Records a zone's year hour by hour, with its energy balance.

use super::inputs::{Conditions, SECONDS_PER_HOUR, Zone};
use super::response::Response;

/// What happened in one step. Powers are means over the step, and a pair of temperatures is its
/// start and its end.
pub struct Step {
    pub is_occupied: bool,
    pub outdoor_c: f64,
    /// The air starts from where any jump to a new set point has left it.
    pub air_c: [f64; 2],
    pub mass_c: [f64; 2],
    pub sun_w: f64,
    pub venting_w: f64,
    /// The plant's power for that jump. Heating is positive, here and in `plant_w`.
    pub jump_w: f64,
    pub plant_w: f64,
}

/// Something that is told of every step. `()` ignores them, at no cost.
pub trait Observer {
    fn step(&mut self, step: &Step);
}

impl Observer for () {
    #[inline(always)]
    fn step(&mut self, _: &Step) {}
}

/// A zone's heat flows over the year. Each is found on its own, so it is a check that they balance
/// the plant's heating and cooling.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Balance {
    pub sun_wh: f64,
    pub internal_wh: f64,
    /// Heat lost through the envelope.
    pub envelope_wh: f64,
    /// Heat lost with ventilation and infiltration.
    pub ventilation_wh: f64,
    /// The rise in the heat that the air and the mass hold.
    pub stored_wh: f64,
}

/// A zone's values in each hour of the year. Temperatures are those at the hour's end, and powers
/// are means over it.
#[derive(Debug, Clone)]
pub struct Trace {
    pub air_c: Vec<f64>,
    pub mass_c: Vec<f64>,
    pub heating_w: Vec<f64>,
    pub cooling_w: Vec<f64>,
    /// The sunlight that passes the shading and the window.
    pub sun_w: Vec<f64>,
    pub balance: Balance,
    zone: Zone,
    responses: [Response; 2],
    steps_per_hour: usize,
    steps: usize,
}

impl Trace {
    pub(super) fn new(zone: Zone, conditions: &Conditions) -> Self {
        Self {
            air_c: Vec::new(),
            mass_c: Vec::new(),
            heating_w: Vec::new(),
            cooling_w: Vec::new(),
            sun_w: Vec::new(),
            balance: Balance::default(),
            zone,
            responses: conditions
                .controls
                .map(|controls| Response::new(&zone, &controls, conditions)),
            steps_per_hour: conditions.steps_per_hour,
            steps: 0,
        }
    }
}

impl Observer for Trace {
    fn step(&mut self, step: &Step) {
        let (hour, step_h) = (self.steps / self.steps_per_hour, 1.0 / self.steps_per_hour as f64);
        self.steps += 1;
        self.add_to_hour(step, hour, step_h);
        self.add_to_balance(step, step_h);
    }
}

impl Trace {
    fn add_to_hour(&mut self, step: &Step, hour: usize, step_h: f64) {
        for series in [
            &mut self.air_c,
            &mut self.mass_c,
            &mut self.heating_w,
            &mut self.cooling_w,
            &mut self.sun_w,
        ] {
            series.resize(hour + 1, 0.0);
        }
        (self.air_c[hour], self.mass_c[hour]) = (step.air_c[1], step.mass_c[1]);
        self.heating_w[hour] += step_h * (step.jump_w.max(0.0) + step.plant_w.max(0.0));
        self.cooling_w[hour] -= step_h * (step.jump_w.min(0.0) + step.plant_w.min(0.0));
        self.sun_w[hour] += step_h * step.sun_w;
    }

    fn add_to_balance(&mut self, step: &Step, step_h: f64) {
        let (zone, response) = (&self.zone, &self.responses[usize::from(step.is_occupied)]);
        let mean = response.mean_air;
        let excess_k = mean.on_air * (step.air_c[0] - step.outdoor_c)
            + mean.on_mass * (step.mass_c[0] - step.outdoor_c)
            + mean.on_heat_k_w * (response.load_w + step.plant_w - step.venting_w)
            + mean.on_sun_k_w * step.sun_w;
        let stored_j = zone.air_capacity_j_k * (step.air_c[1] - step.air_c[0])
            + zone.mass_capacity_j_k * (step.mass_c[1] - step.mass_c[0]);
        let balance = &mut self.balance;
        balance.sun_wh += step_h * step.sun_w;
        balance.internal_wh += step_h * response.load_w;
        balance.envelope_wh += step_h * zone.envelope_w_k * excess_k;
        balance.ventilation_wh +=
            step_h * ((response.loss_w_k - zone.envelope_w_k) * excess_k + step.venting_w);
        balance.stored_wh += stored_j / SECONDS_PER_HOUR + step_h * step.jump_w;
    }
}
