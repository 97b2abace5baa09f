//! The whole network through one hour. Every step is implicit.

use std::ops::Range;

use pulp::Simd;

use super::air::{Air, Controls, Day, OutdoorAir, Settled};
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

impl Sums {
    #[inline(always)]
    fn add(&mut self, now: &Settled, controls: &Controls) {
        self.air_c += now.room_c[0];
        if now.plant_w > 0.0 {
            self.heating_w += now.plant_w;
        } else {
            self.cooling_w -= now.plant_w;
        }
        self.gains_w += controls.gains_w[0] + controls.gains_w[1];
        self.exchange_w += now.exchange_w;
        if now.is_at_capacity {
            self.steps_at_capacity += 1.0;
        }
    }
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

impl Room {
    /// A room that shares no surface. Each step waits for the last, so a panel starts the next as
    /// it ends one, while its values are still in registers.
    #[inline(always)]
    fn run_alone<S: Simd>(
        &mut self,
        panels: &mut [Panel<S>],
        steps: Range<usize>,
        mut outdoors: OutdoorAir,
        rise_k: f64,
        sun_w: f64,
    ) {
        let (first, others) = panels.split_first_mut().expect("a zone has a surface");
        let mut from_faces_w = first.predict(outdoors.temperature_c);
        for panel in others.iter_mut() {
            from_faces_w = plus(from_faces_w, panel.predict(outdoors.temperature_c));
        }
        for step in steps.clone() {
            let (heat_w, controls) =
                (self.heat_w(from_faces_w, step, sun_w), &self.day.steps[step]);
            let now = self.air.settle(heat_w, controls, outdoors);
            self.now = now;
            self.sums.add(&now, controls);
            outdoors.temperature_c += rise_k;
            let is_last = step + 1 == steps.end;
            first.advance(now.room_c);
            if !is_last {
                from_faces_w = first.predict(outdoors.temperature_c);
            }
            for panel in others.iter_mut() {
                panel.advance(now.room_c);
                if !is_last {
                    from_faces_w = plus(from_faces_w, panel.predict(outdoors.temperature_c));
                }
            }
        }
    }

    #[inline(always)]
    fn heat_w<S: Simd>(&self, from_faces_w: [Lanes<S>; 2], step: usize, sun_w: f64) -> [f64; 2] {
        let [convective_w, radiant_w] = self.day.steps[step].gains_w;
        let held_w = self.air.capacity_w_k * self.now.room_c[0];
        [convective_w + sun_w + held_w + from_faces_w[0].sum(), radiant_w + from_faces_w[1].sum()]
    }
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
    has_partitions: bool,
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
        let has_partitions = rooms.iter().any(|room| !room.is_alone);
        Self {
            simd,
            steps_per_hour: settings.steps_per_hour,
            panels,
            rooms,
            partitions,
            has_partitions,
        }
    }

    /// After [`Stepper::set_films`] for the first step. Leaves the hour's totals in the rooms' `sums`.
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
            if first > 0 {
                self.set_films(hour, first, &weather.outdoors);
            }
            self.factorise(sunlight);
            let block = hour * steps + first..hour * steps + end;
            for (room, sunlit) in self.rooms.iter_mut().zip(&sunlight.rooms) {
                if room.is_alone {
                    let panels = &mut self.panels[room.panels.clone()];
                    room.run_alone(panels, block.clone(), outdoors, rise_k, sunlit.air_w);
                }
            }
            for step in block {
                if self.has_partitions {
                    self.step_joined(step, outdoors, sunlight)?;
                }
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

    /// Sets the surface coefficients that hold from a step of the hour on.
    #[inline(always)]
    pub fn set_films(&mut self, hour: usize, first: usize, outdoors: &Outdoors) {
        let end = self.steps_per_hour.min(first + STEPS_PER_UPDATE);
        let middle_step = hour * self.steps_per_hour + (first + end) / 2;
        for room in &self.rooms {
            let room_c = room.day.steps[middle_step].expected_c(&room.now);
            for panel in &mut self.panels[room.panels.clone()] {
                panel.set_films(room_c, outdoors);
            }
        }
    }

    #[inline(always)]
    fn factorise(&mut self, sunlight: &Sunlight) {
        let simd = self.simd;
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
    fn step_joined(&mut self, step: usize, outdoors: OutdoorAir, sun: &Sunlight) -> Result<()> {
        for (room, sunlit) in self.rooms.iter_mut().zip(&sun.rooms) {
            if room.is_alone {
                continue;
            }
            let mut heat_w = [Lanes::splat(self.simd, 0.0); 2];
            for panel in &mut self.panels[room.panels.clone()] {
                heat_w = plus(heat_w, panel.predict(outdoors.temperature_c));
            }
            room.heat_w = room.heat_w(heat_w, step, sunlit.air_w);
        }
        self.partitions.settle(&mut self.rooms, &mut self.panels, step, outdoors)?;
        for room in &mut self.rooms {
            if room.is_alone {
                continue;
            }
            for panel in &mut self.panels[room.panels.clone()] {
                panel.advance(room.now.room_c);
            }
            room.sums.add(&room.now, &room.day.steps[step]);
        }
        Ok(())
    }
}

#[inline(always)]
fn plus<S: Simd>(a: [Lanes<S>; 2], b: [Lanes<S>; 2]) -> [Lanes<S>; 2] {
    [a[0] + b[0], a[1] + b[1]]
}
