//! The whole network through one hour. Every step is implicit.

use std::ops::Range;

use pulp::Simd;

use super::air::{Air, Day, OutdoorAir, Settled};
use super::films::{Outdoors, star_views};
use super::layout::Layout;
use super::panel::Panel;
use super::partitions::Partitions;
use super::sunlight::Sunlight;
use crate::error::Result;
use crate::lanes::Lanes;
use crate::thermal::building::{Beyond, Building};

/// The surface coefficients follow the temperatures this often.
const STEPS_PER_UPDATE: usize = 4;

/// Sums over the steps of an hour.
#[derive(Clone, Copy, Default)]
pub struct Sums {
    pub air_c: f64,
    /// Of the surfaces, times their areas.
    pub surfaces_cm2: f64,
    pub heating_w: f64,
    pub cooling_w: f64,
    pub gains_w: f64,
    pub exchange_w: f64,
    pub steps_at_capacity: f64,
}

pub struct Room {
    panels: Range<usize>,
    is_alone: bool,
    pub air: Air,
    pub day: Day,
    /// To the air and the radiant node in this step, with this room and the others at 0 C.
    pub heat_w: [f64; 2],
    pub now: Settled,
    pub sums: Sums,
}

/// An hour's weather.
pub struct Conditions {
    pub outdoors: Outdoors,
    /// The air's rise over the hour.
    pub rise_k: f64,
    pub air_capacity_j_m3k: f64,
}

pub struct Stepper<S: Simd> {
    simd: S,
    steps_per_hour: usize,
    pub panels: Vec<Panel<S>>,
    pub rooms: Vec<Room>,
    partitions: Partitions,
}

impl<S: Simd> Stepper<S> {
    pub fn new(simd: S, building: &Building, layout: &Layout, indoor_air_j_m3k: f64) -> Self {
        let (lanes, settings) = (S::F64_LANES, building.settings);
        let (mut panels, mut rooms) = (Vec::new(), Vec::new());
        let partitions = Partitions::new(layout);
        for (range, zone) in layout.zones.iter().zip(&building.zones) {
            let faces = &layout.faces[range.clone()];
            let views = star_views(faces);
            let registers = faces.chunks(lanes).zip(views.chunks(lanes));
            panels.extend(registers.map(|(faces, views)| Panel::new(simd, faces, views, building)));
            rooms.push(Room {
                panels: range.start / lanes..range.end / lanes,
                is_alone: faces.iter().all(|face| !matches!(face.beyond, Beyond::Zone(_))),
                air: Air::new(zone, indoor_air_j_m3k, settings.step_s()),
                day: Day::default(),
                heat_w: [0.0; 2],
                now: Settled { room_c: [settings.initial_c; 2], ..Settled::default() },
                sums: Sums::default(),
            });
        }
        Self { simd, steps_per_hour: settings.steps_per_hour, panels, rooms, partitions }
    }

    /// Leaves the hour's totals in the rooms' `sums`.
    #[inline(always)]
    pub fn run_hour(
        &mut self,
        hour: usize,
        weather: &Conditions,
        sunlight: &Sunlight,
    ) -> Result<()> {
        for room in &mut self.rooms {
            room.sums = Sums::default();
        }
        let (steps, rise_k) = (self.steps_per_hour, weather.rise_k / self.steps_per_hour as f64);
        let mut outdoors = OutdoorAir {
            temperature_c: weather.outdoors.air_c - 0.5 * (weather.rise_k - rise_k),
            capacity_j_m3k: weather.air_capacity_j_m3k,
        };
        for first in (0..steps).step_by(STEPS_PER_UPDATE) {
            let (end, mut outdoor_sum_c) = (steps.min(first + STEPS_PER_UPDATE), 0.0);
            self.factorise(hour * steps + (first + end) / 2, &weather.outdoors, sunlight);
            for step in first..end {
                self.step(hour * steps + step, outdoors, sunlight)?;
                outdoor_sum_c += outdoors.temperature_c;
                outdoors.temperature_c += rise_k;
            }
            for room in &mut self.rooms {
                let mut weighted = Lanes::splat(self.simd, 0.0);
                for panel in &mut self.panels[room.panels.clone()] {
                    weighted = weighted + panel.tally((end - first) as f64, outdoor_sum_c);
                }
                room.sums.surfaces_cm2 += weighted.sum();
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn factorise(&mut self, middle_step: usize, outdoors: &Outdoors, sunlight: &Sunlight) {
        let simd = self.simd;
        for room in &self.rooms {
            let room_c = room.day.steps[middle_step].expected_c(&room.now);
            for panel in &mut self.panels[room.panels.clone()] {
                panel.set_films(room_c, outdoors);
            }
        }
        self.partitions.share_films(&mut self.panels);
        let [inside, outside] = &sunlight.absorbed_w_m2;
        let (inside, outside) = (S::as_simd_f64s(inside).0, S::as_simd_f64s(outside).0);
        for room in &mut self.rooms {
            let mut sum = [Lanes::splat(simd, 0.0); 3];
            for index in room.panels.clone() {
                let absorbed = Lanes::each(simd, [inside[index], outside[index]]);
                let own = self.panels[index].factorise(absorbed);
                sum = [sum[0] + own[0], sum[1] + own[1], sum[2] + own[2]];
            }
            room.air.factorise([sum[0].sum(), sum[1].sum(), sum[2].sum()]);
        }
        self.partitions.factorise(&self.panels);
    }

    #[inline(always)]
    fn step(&mut self, step: usize, outdoors: OutdoorAir, sunlight: &Sunlight) -> Result<()> {
        for (room, sunlit) in self.rooms.iter_mut().zip(&sunlight.rooms) {
            let mut sum = [Lanes::splat(self.simd, 0.0); 2];
            for panel in &mut self.panels[room.panels.clone()] {
                let own = panel.predict(outdoors.temperature_c);
                sum = [sum[0] + own[0], sum[1] + own[1]];
            }
            let controls = &room.day.steps[step];
            let [convective_w, radiant_w] = controls.gains_w;
            let held_w = room.air.capacity_w_k * room.now.room_c[0];
            room.heat_w =
                [convective_w + sunlit.air_w + held_w + sum[0].sum(), radiant_w + sum[1].sum()];
            room.sums.gains_w += convective_w + radiant_w;
            if room.is_alone {
                room.now = room.air.settle(room.heat_w, controls, outdoors);
            }
        }
        self.partitions.settle(&mut self.rooms, &mut self.panels, step, outdoors)?;
        for room in &mut self.rooms {
            let (now, sums) = (&room.now, &mut room.sums);
            for panel in &mut self.panels[room.panels.clone()] {
                panel.advance(now.room_c);
            }
            sums.air_c += now.room_c[0];
            if now.plant_w > 0.0 {
                sums.heating_w += now.plant_w;
            } else {
                sums.cooling_w -= now.plant_w;
            }
            sums.exchange_w += now.exchange_w;
            if now.is_at_capacity {
                sums.steps_at_capacity += 1.0;
            }
        }
        Ok(())
    }
}
