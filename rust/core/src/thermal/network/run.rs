//! Steps a building through its warm-up and its year, and keeps the accounts.

use pulp::{Simd, WithSimd};

use super::films::Outdoors;
use super::layout::{Layout, Part};
use super::stepper::{Conditions, Stepper};
use super::sunlight::Sunlight;
use super::warm_up;
use super::year::{Hourly, Year, ZoneYear};
use crate::error::{Result, refuse};
use crate::input::names::quoted;
use crate::platform::interrupt::{self, Pace};
use crate::thermal::building::Beyond;
use crate::thermal::building::Building;
use crate::weather::Hour;
use crate::weather::Weather;
use crate::weather::calendar::Calendar;
use crate::weather::constants::{STEFAN_BOLTZMANN, ZERO_CELSIUS_K};

const AIR_J_KGK: f64 = 1006.0;
const AIR_GAS_CONSTANT_J_KGK: f64 = 287.05;
/// The zones' air has the density of this temperature.
const INDOOR_C: f64 = 20.0;
/// The surface coefficients mean nothing outside it.
const VALID_C: std::ops::Range<f64> = -150.0..500.0;
/// Roughly the work on one face in one step.
const OPERATIONS_PER_STEP: usize = 50;

pub struct Run<'a> {
    pub building: &'a Building,
    pub weather: &'a Weather,
    pub hourly: bool,
}

impl WithSimd for Run<'_> {
    type Output = Result<Year>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Result<Year> {
        let Self { building, weather, hourly } = self;
        let (settings, hours, sky) = (building.settings, weather.hours(), weather.sky());
        let calendar =
            Calendar { is_leap: weather.is_leap_year(), first_weekday: settings.first_weekday };
        let pressure_pa =
            hours.iter().map(|hour| hour.pressure_pa).sum::<f64>() / hours.len() as f64;
        let indoor_air = air_capacity_j_m3k(pressure_pa, INDOOR_C);
        let layout = Layout::new(building, S::F64_LANES);
        let warm_up_days =
            settings.warm_up_days.unwrap_or_else(|| warm_up::days(building, &layout, indoor_air));
        let ground_c = building.ground.daily_c(weather, calendar);
        let mut stepper = Stepper::new(simd, building, &layout, indoor_air);
        let mut sunlight = Sunlight::new(building, &layout);
        let mut accounts = Accounts::new(building, &layout, hours.len(), hourly);
        let mut pace = Pace::default();
        let operations = OPERATIONS_PER_STEP * settings.steps_per_hour * layout.faces.len();

        for count in -(warm_up_days as isize)..calendar.days() as isize {
            if count == 0 {
                sunlight.clear_sums();
                accounts.open(&mut stepper);
            }
            let day = count.rem_euclid(calendar.days() as isize) as usize;
            for (room, zone) in stepper.rooms.iter_mut().zip(&building.zones) {
                room.day.set(zone, building, calendar, day);
            }
            for hour in 0..24 {
                if pace.is_due(operations) {
                    interrupt::check()?;
                }
                let index = 24 * day + hour;
                // The year's last hour need not lead on to its first.
                let before_c = hours[index.saturating_sub(1)].dry_bulb_c;
                let conditions = conditions(before_c, &hours[index], ground_c[day]);
                // The films' roots are slow to come, and the sunlight is shared out meanwhile.
                stepper.set_films(hour, 0, &conditions.outdoors);
                sunlight.set(&sky[index], calendar, day, hour);
                stepper.run_hour(hour, &conditions, &sunlight)?;
                if count >= 0 {
                    accounts.add_hour(index, conditions.outdoors.air_c, &stepper, &sunlight);
                }
            }
            if count >= 0 {
                accounts.end_day(calendar.date(day).month);
            }
            for (room, zone) in stepper.rooms.iter().zip(&building.zones) {
                if !VALID_C.contains(&room.now.room_c[0]) {
                    let (name, date) = (quoted(&zone.id), calendar.date(day));
                    refuse!(
                        "zone {name}: its temperature leaves the range of {} to {} C on {date}; \
                         check its gains, and that heat has a way out",
                        VALID_C.start,
                        VALID_C.end
                    );
                }
            }
        }
        Ok(Year { warm_up_days, ..accounts.close(&stepper, &sunlight) })
    }
}

#[inline(always)]
fn air_capacity_j_m3k(pressure_pa: f64, temperature_c: f64) -> f64 {
    AIR_J_KGK / AIR_GAS_CONSTANT_J_KGK * pressure_pa / (temperature_c + ZERO_CELSIUS_K)
}

#[inline(always)]
fn conditions(before_c: f64, hour: &Hour, ground_c: (f64, f64)) -> Conditions {
    let air_c = 0.5 * (before_c + hour.dry_bulb_c);
    let black_w_m2 = STEFAN_BOLTZMANN * (air_c + ZERO_CELSIUS_K).powi(4);
    Conditions {
        outdoors: Outdoors {
            air_c,
            sky_excess_w_m2: hour.sky_infrared_w_m2 - black_w_m2,
            wind_speed_m_s: hour.wind_speed_m_s,
            wind_direction_deg: hour.wind_direction_deg,
            ground_c,
        },
        rise_k: hour.dry_bulb_c - before_c,
        air_capacity_j_m3k: air_capacity_j_m3k(hour.pressure_pa, air_c),
    }
}

struct Accounts<'a> {
    building: &'a Building,
    layout: &'a Layout,
    hours: usize,
    /// The length of a step.
    step_h: f64,
    areas_m2: Vec<f64>,
    /// The heating and the cooling that are in the months so far.
    booked_kwh: [f64; 2],
    year: Year,
}

impl<'a> Accounts<'a> {
    fn new(building: &'a Building, layout: &'a Layout, hours: usize, hourly: bool) -> Self {
        let zone =
            ZoneYear { min_c: f64::INFINITY, max_c: f64::NEG_INFINITY, ..Default::default() };
        let zones = vec![zone; building.zones.len()];
        let hourly = hourly.then(|| Hourly::with_capacity(hours * zones.len()));
        let faces = layout.zones.iter().map(|range| layout.faces[range.clone()].iter());
        Self {
            building,
            layout,
            hours,
            step_h: 1.0 / building.settings.steps_per_hour as f64,
            areas_m2: faces.map(|faces| faces.map(|face| face.area_m2).sum()).collect(),
            booked_kwh: [0.0; 2],
            year: Year { zones, hourly, ..Year::default() },
        }
    }

    fn open<S: Simd>(&mut self, stepper: &mut Stepper<S>) {
        for panel in &mut stepper.panels {
            panel.entered = panel.entered.like(0.0);
        }
        self.year.balance_kwh.from_storage = self.stored_kwh(stepper);
    }

    #[inline(always)]
    fn add_hour<S: Simd>(
        &mut self,
        hour: usize,
        outdoor_c: f64,
        stepper: &Stepper<S>,
        sunlight: &Sunlight,
    ) {
        let (year, step_h, to_kwh) = (&mut self.year, self.step_h, 1e-3 * self.step_h);
        let (mut heating_kw, mut cooling_kw) = (0.0, 0.0);
        for (index, (zone, room)) in year.zones.iter_mut().zip(&stepper.rooms).enumerate() {
            let (sums, balance) = (&room.sums, &mut year.balance_kwh);
            let air_c = sums.air_c * step_h;
            zone.heating.add(hour, sums.heating_w * to_kwh);
            zone.cooling.add(hour, sums.cooling_w * to_kwh);
            heating_kw += sums.heating_w * to_kwh;
            cooling_kw += sums.cooling_w * to_kwh;
            (zone.min_c, zone.max_c) = (zone.min_c.min(air_c), zone.max_c.max(air_c));
            zone.mean_c += air_c;
            zone.unmet_hours += sums.steps_at_capacity * step_h;
            balance.internal_gains += sums.gains_w * to_kwh;
            balance.air_exchange += sums.exchange_w * to_kwh;
            balance.thermal_bridges +=
                1e-3 * self.building.zones[index].thermal_bridges_w_k * (outdoor_c - air_c);
            if let Some(hourly) = &mut year.hourly {
                hourly.air_c.push(air_c);
                hourly.radiant_c.push(sums.surfaces_cm2 * step_h / self.areas_m2[index]);
                hourly.heating_w.push(sums.heating_w * step_h);
                hourly.cooling_w.push(sums.cooling_w * step_h);
                hourly.solar_w.push(sunlight.rooms[index].transmitted_w());
            }
        }
        year.heating.add(hour, heating_kw);
        year.cooling.add(hour, cooling_kw);
    }

    fn end_day(&mut self, month: usize) {
        let totals_kwh = [self.year.heating.kwh, self.year.cooling.kwh];
        let before_kwh = std::mem::replace(&mut self.booked_kwh, totals_kwh);
        for (load, months) in self.year.monthly_kwh.iter_mut().enumerate() {
            months[month - 1] += totals_kwh[load] - before_kwh[load];
        }
    }

    fn close<S: Simd>(mut self, stepper: &Stepper<S>, sunlight: &Sunlight) -> Year {
        self.year.balance_kwh.from_storage -= self.stored_kwh(stepper);
        let (year, lanes) = (&mut self.year, S::F64_LANES);
        let balance = &mut year.balance_kwh;
        (balance.heating, balance.cooling) = (year.heating.kwh, 0.0 - year.cooling.kwh);
        balance.solar_gains = 1e-3 * sunlight.gained_wh;
        for (index, face) in self.layout.faces.iter().enumerate() {
            let account = match (face.part, face.beyond) {
                (_, Beyond::Zone(_) | Beyond::Adiabatic) => continue,
                (_, Beyond::Ground(_)) => &mut balance.ground,
                (Part::Window(_), _) => &mut balance.windows,
                _ => &mut balance.opaque_surfaces,
            };
            let entered = stepper.panels[index / lanes].entered.lane(index % lanes);
            *account += 1e-3 * self.step_h * face.area_m2 * entered;
        }
        for zone in &mut year.zones {
            zone.mean_c /= self.hours as f64;
        }
        year.incident_kwh_m2 = sunlight.incident_wh_m2.iter().map(|wh| 1e-3 * wh).collect();
        year.transmitted_kwh = sunlight.transmitted_wh.iter().map(|wh| 1e-3 * wh).collect();
        self.year
    }

    /// Above 0 C.
    fn stored_kwh<S: Simd>(&self, stepper: &Stepper<S>) -> f64 {
        let mut stored = 0.0;
        for (panel, faces) in stepper.panels.iter().zip(self.layout.faces.chunks(S::F64_LANES)) {
            let per_m2 = panel.stored();
            let own = faces.iter().enumerate().filter(|(_, it)| !matches!(it.part, Part::Back(_)));
            stored += own.map(|(lane, face)| face.area_m2 * per_m2.lane(lane)).sum::<f64>();
        }
        let air = stepper.rooms.iter().map(|room| room.air.capacity_w_k * room.now.room_c[0]);
        1e-3 * self.step_h * (stored + air.sum::<f64>())
    }
}
