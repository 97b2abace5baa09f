//! The climates behind `synthetic:NAME`. Each is the monthly statistics of a typical year; the
//! hours of those years are not shipped.

use super::{MonthlyMeans, Site};
use crate::error::{Result, refuse};
use crate::input::names::{advice, is_spelling_of, quoted};

pub struct Climate {
    pub key: &'static str,
    name: &'static str,
    /// The latitude and longitude in degrees, the time zone in hours, and the elevation in metres.
    place: [f64; 4],
    pub means: MonthlyMeans,
}

impl Climate {
    pub fn site(&self) -> Site {
        let [latitude_deg, longitude_deg, utc_offset_h, elevation_m] = self.place;
        Site { name: self.name.into(), latitude_deg, longitude_deg, utc_offset_h, elevation_m }
    }
}

pub fn keys() -> Vec<&'static str> {
    CLIMATES.iter().map(|climate| climate.key).collect()
}

pub fn find(name: &str) -> Result<&'static Climate> {
    match CLIMATES.iter().find(|climate| is_spelling_of(name, climate.key)) {
        Some(climate) => Ok(climate),
        None => refuse!("there is no synthetic year {}; {}", quoted(name), advice(name, &keys())),
    }
}

#[rustfmt::skip]
static CLIMATES: [Climate; 4] = [
    // From ASHRAE's IWEC year for station 061800.
    Climate {
        key: "copenhagen",
        name: "Copenhagen",
        place: [55.63, 12.67, 1.0, 5.0],
        means: MonthlyMeans {
            dry_bulb_c: [1.5, 0.2, 2.9, 6.2, 11.5, 14.7, 16.6, 16.9, 12.3, 9.7, 5.1, 1.6],
            daily_range_k: [2.8, 5.0, 4.6, 6.4, 7.3, 7.9, 7.5, 7.5, 6.1, 4.8, 4.1, 4.3],
            global_horizontal_kwh_m2:
                [14.4, 29.7, 68.3, 104.0, 153.0, 166.7, 161.2, 132.8, 76.5, 45.0, 17.4, 11.2],
            diffuse_horizontal_kwh_m2:
                Some([10.9, 19.8, 42.1, 64.0, 83.1, 100.7, 97.2, 75.1, 53.3, 32.3, 13.7, 8.8]),
            day_to_day_k: Some([2.4, 2.9, 1.7, 2.1, 1.6, 1.9, 1.6, 2.5, 2.0, 2.6, 2.3, 3.2]),
            dew_point_c: Some([-0.9, -1.6, -1.5, 1.6, 6.0, 8.4, 10.5, 13.0, 8.7, 5.8, 2.4, -0.7]),
            sky_infrared_w_m2:
                Some([276.5, 268.4, 275.9, 289.4, 311.2, 329.4, 340.5, 344.9, 323.9, 308.5, 291.5, 273.4]),
            wind_speed_m_s: Some([8.1, 5.8, 7.5, 5.2, 5.0, 5.0, 5.1, 4.4, 5.7, 7.8, 6.7, 6.9]),
        },
    },
    // From Climate.OneBuilding's TMYx year (2009-2023) for station 582380.
    Climate {
        key: "nanjing",
        name: "Nanjing",
        place: [31.93, 118.9, 8.0, 14.9],
        means: MonthlyMeans {
            dry_bulb_c: [4.9, 5.7, 10.9, 17.7, 21.6, 25.3, 28.0, 28.3, 24.2, 18.2, 12.1, 5.4],
            daily_range_k: [9.0, 6.7, 10.5, 10.2, 9.3, 7.6, 6.7, 8.2, 9.0, 9.8, 9.6, 9.9],
            global_horizontal_kwh_m2:
                [84.3, 81.4, 137.8, 154.1, 170.4, 156.1, 150.1, 151.8, 120.5, 118.2, 88.9, 84.5],
            diffuse_horizontal_kwh_m2:
                Some([33.2, 36.5, 52.5, 55.3, 64.0, 69.3, 65.1, 58.1, 48.1, 40.2, 34.0, 29.1]),
            day_to_day_k: Some([2.6, 4.0, 4.2, 3.5, 2.3, 2.0, 2.7, 2.3, 2.4, 2.1, 3.0, 2.2]),
            dew_point_c: Some([-0.6, 2.3, 4.4, 10.5, 14.6, 18.2, 23.4, 24.7, 18.6, 13.1, 6.4, -0.9]),
            sky_infrared_w_m2:
                Some([274.7, 299.8, 304.4, 337.9, 366.5, 399.5, 431.5, 421.0, 385.7, 340.5, 306.3, 264.2]),
            wind_speed_m_s: Some([2.3, 3.2, 3.7, 2.8, 2.8, 3.1, 2.4, 2.3, 2.9, 2.5, 2.4, 2.2]),
        },
    },
    // From ASHRAE's IWEC year for station 486980.
    Climate {
        key: "singapore",
        name: "Singapore",
        place: [1.37, 103.98, 8.0, 16.0],
        means: MonthlyMeans {
            dry_bulb_c: [26.7, 27.2, 27.6, 28.1, 28.2, 28.5, 27.8, 27.8, 27.2, 27.5, 26.7, 26.3],
            daily_range_k: [5.3, 6.0, 6.5, 6.6, 5.2, 5.6, 5.7, 5.7, 5.9, 5.4, 5.3, 5.2],
            global_horizontal_kwh_m2:
                [140.9, 139.8, 148.7, 149.2, 144.9, 134.1, 143.6, 139.7, 137.0, 138.9, 126.9, 127.6],
            diffuse_horizontal_kwh_m2:
                Some([100.0, 95.9, 92.2, 94.2, 96.0, 91.6, 92.3, 101.8, 86.2, 98.4, 100.1, 97.0]),
            day_to_day_k: Some([0.8, 0.5, 0.7, 1.0, 0.6, 1.0, 1.1, 0.8, 1.0, 1.0, 0.9, 0.9]),
            dew_point_c: Some([23.5, 23.9, 24.5, 24.7, 25.0, 24.7, 24.4, 24.1, 24.0, 24.5, 24.5, 23.7]),
            sky_infrared_w_m2:
                Some([403.8, 405.8, 409.0, 412.5, 412.8, 414.5, 409.0, 407.7, 405.1, 409.2, 406.3, 404.1]),
            wind_speed_m_s: Some([3.9, 3.1, 1.7, 1.3, 1.7, 2.3, 2.1, 2.5, 1.8, 1.7, 1.4, 2.7]),
        },
    },
    // From NREL's TMY3 year for station 725650.
    Climate {
        key: "denver",
        name: "Denver",
        place: [39.83, -104.65, -7.0, 1650.0],
        means: MonthlyMeans {
            dry_bulb_c: [0.8, -0.1, 6.1, 5.8, 15.5, 23.1, 22.3, 22.6, 19.2, 10.0, 2.9, 1.4],
            daily_range_k: [15.6, 14.8, 13.8, 12.6, 14.1, 17.1, 15.1, 13.8, 16.5, 13.8, 12.1, 14.4],
            global_horizontal_kwh_m2:
                [77.6, 88.7, 144.4, 143.6, 196.1, 218.0, 208.2, 185.7, 155.3, 114.2, 73.9, 64.4],
            diffuse_horizontal_kwh_m2:
                Some([22.9, 31.0, 42.6, 60.5, 73.1, 63.0, 68.2, 61.2, 48.5, 34.8, 29.2, 21.5]),
            day_to_day_k: Some([4.4, 5.0, 4.2, 5.3, 4.4, 2.9, 2.9, 2.6, 4.0, 4.4, 5.3, 4.3]),
            dew_point_c: Some([-10.4, -8.9, -7.9, -2.5, 3.8, 6.6, 9.5, 8.3, 3.0, 1.3, -7.0, -9.1]),
            sky_infrared_w_m2:
                Some([253.7, 255.7, 278.7, 297.3, 336.1, 368.7, 369.7, 373.2, 348.5, 307.2, 268.8, 258.8]),
            wind_speed_m_s: Some([3.8, 3.5, 4.4, 5.3, 3.8, 3.4, 3.0, 4.5, 4.1, 3.8, 4.2, 3.2]),
        },
    },
];
