//! The whole network through one hour.
//!
//! Every step is implicit. Zones that share a surface are solved together by Gauss-Seidel sweeps,
//! which converge because the system is symmetric and positive definite, and whose cost is linear
//! in the number of zones.

use std::ops::Range;

use pulp::Simd;

use super::air::{Air, Day, OutdoorAir, Settled};
use super::films::{Outdoors, star_views};
use super::layout::Layout;
use super::panel::Panel;
use super::sunlight::Sunlight;
use crate::error::{Result, refuse};
use crate::lanes::Lanes;
use crate::thermal::Building;

/// The surface coefficients follow the temperatures this often.
const STEPS_PER_UPDATE: usize = 4;
const SETTLED_K: f64 = 1e-9;
const MAX_SWEEPS: usize = 20_000;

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
    links: Range<usize>,
    pub air: Air,
    pub day: Day,
    /// To the air and the radiant node in this step, with this room and the others at 0 C.
    heat_w: [f64; 2],
    pub now: Settled,
    pub sums: Sums,
}

/// A partition, as one of its zones sees it. Pairs are the air, then the radiant node.
struct Link {
    face: usize,
    twin: usize,
    other_zone: usize,
    /// From the other zone to the far face.
    films_w_m2k: [f64; 2],
    /// The heat that this zone gets, for each W/m2 supplied to the far face.
    passed_m2: [f64; 2],
}

impl Link {
    #[inline(always)]
    fn supply_w_m2(&self, rooms: &[Room]) -> f64 {
        let [air_c, star_c] = rooms[self.other_zone].now.room_c;
        self.films_w_m2k[0] * air_c + self.films_w_m2k[1] * star_c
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
    links: Vec<Link>,
}

impl<S: Simd> Stepper<S> {
    pub fn new(simd: S, building: &Building, layout: &Layout, indoor_air_j_m3k: f64) -> Self {
        let (lanes, settings) = (S::F64_LANES, building.settings);
        let (mut panels, mut rooms) = (Vec::new(), Vec::new());
        for (range, zone) in layout.zones.iter().zip(&building.zones) {
            let faces = &layout.faces[range.clone()];
            let views = star_views(faces);
            let registers = faces.chunks(lanes).zip(views.chunks(lanes));
            panels.extend(registers.map(|(faces, views)| Panel::new(simd, faces, views, building)));
            let links_before = |end| layout.twins.partition_point(|&(face, _)| face < end);
            rooms.push(Room {
                panels: range.start / lanes..range.end / lanes,
                links: links_before(range.start)..links_before(range.end),
                air: Air::new(zone, indoor_air_j_m3k, settings.step_s()),
                day: Day::default(),
                heat_w: [0.0; 2],
                now: Settled { room_c: [settings.initial_c; 2], ..Settled::default() },
                sums: Sums::default(),
            });
        }
        let links = layout.twins.iter().map(|&(face, twin)| Link {
            face,
            twin,
            other_zone: layout.faces[twin].zone,
            films_w_m2k: [0.0; 2],
            passed_m2: [0.0; 2],
        });
        Self {
            simd,
            steps_per_hour: settings.steps_per_hour,
            panels,
            rooms,
            links: links.collect(),
        }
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
        let (simd, lanes) = (self.simd, S::F64_LANES);
        for room in &self.rooms {
            let room_c = room.day.steps[middle_step].expected_c(&room.now);
            for panel in &mut self.panels[room.panels.clone()] {
                panel.set_films(room_c, outdoors);
            }
        }
        for link in &mut self.links {
            let (twin, lane) = (&self.panels[link.twin / lanes].coefficients, link.twin % lanes);
            link.films_w_m2k = [twin.convection.lane(lane), twin.radiation.lane(lane)];
            let beyond = &mut self.panels[link.face / lanes].coefficients.beyond;
            beyond.set_lane(link.face % lanes, link.films_w_m2k[0] + link.films_w_m2k[1]);
        }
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
        for link in &mut self.links {
            let (panel, lane) = (&self.panels[link.face / lanes], link.face % lanes);
            let across = panel.compliance[1].lane(lane);
            link.passed_m2 =
                [across * panel.to_room[0].lane(lane), across * panel.to_room[1].lane(lane)];
        }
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
            if room.links.is_empty() {
                room.now = room.air.settle(room.heat_w, controls, outdoors);
            }
        }
        if !self.links.is_empty() {
            sweep_until_settled(&mut self.rooms, &self.links, step, outdoors)?;
            for link in &self.links {
                let from_twin = &mut self.panels[link.face / S::F64_LANES].from_twin;
                from_twin.set_lane(link.face % S::F64_LANES, link.supply_w_m2(&self.rooms));
            }
        }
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

#[inline(always)]
fn sweep_until_settled(
    rooms: &mut [Room],
    links: &[Link],
    step: usize,
    outdoors: OutdoorAir,
) -> Result<()> {
    for _ in 0..MAX_SWEEPS {
        let mut is_moving = false;
        for index in 0..rooms.len() {
            let room = &rooms[index];
            let mut heat_w = room.heat_w;
            for link in &links[room.links.clone()] {
                let supply = link.supply_w_m2(rooms);
                heat_w = [
                    heat_w[0] + link.passed_m2[0] * supply,
                    heat_w[1] + link.passed_m2[1] * supply,
                ];
            }
            let next = room.air.settle(heat_w, &room.day.steps[step], outdoors);
            let (new_c, old_c) = (next.room_c, room.now.room_c);
            is_moving |= (new_c[0] - old_c[0]).abs() + (new_c[1] - old_c[1]).abs() > SETTLED_K;
            rooms[index].now = next;
        }
        if !is_moving {
            return Ok(());
        }
    }
    refuse!("zones are joined too tightly to be solved apart; make one zone of them")
}
