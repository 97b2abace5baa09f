//! Estimates how long a building takes to forget its initial temperature.

use super::layout::Layout;
use crate::thermal::building::{Beyond, Building};

/// This many time constants leave under a thousandth of the initial error.
const TIME_CONSTANTS: f64 = 7.0;
const FEWEST_DAYS: usize = 2;
const MOST_DAYS: usize = 365;
/// The resistance of a wall's two surface films. It is on the high side, so that the warm-up errs
/// on the long side.
const FILM_M2K_W: f64 = 0.2;

/// Returns the days of warm-up. They follow from the longest time constant, with no plant, of any
/// zone alone and of the building as a whole.
pub fn days(building: &Building, layout: &Layout, air_j_m3k: f64) -> usize {
    let (mut slowest_s, mut all_j_k, mut all_w_k) = (0.0_f64, 0.0, 0.0);
    for (index, (zone, range)) in building.zones.iter().zip(&layout.zones).enumerate() {
        let least_m3_s = zone.infiltration_m3_s.range(&building.schedules)[0];
        let mut capacity_j_k = zone.volume_m3 * air_j_m3k + zone.contents_j_k;
        let (mut outward_w_k, mut inward_w_k) =
            (zone.thermal_bridges_w_k + least_m3_s * air_j_m3k, 0.0);
        for face in &layout.faces[range.clone()] {
            let (wall, mut share) = (&face.conduction, 1.0);
            let resistance = 1.0 / wall.conductance_w_m2k + FILM_M2K_W;
            match face.beyond {
                Beyond::Outdoors | Beyond::Sheltered => outward_w_k += face.area_m2 / resistance,
                Beyond::Ground(contact) => {
                    outward_w_k += face.area_m2 / (resistance + 1.0 / contact.conductance_w_m2k);
                }
                Beyond::Zone(other) => {
                    share = 0.5;
                    if other != index {
                        inward_w_k += face.area_m2 / resistance;
                    }
                }
                // This wall's heat can leave only through its inner face, so it may be slower than
                // the zone.
                Beyond::Adiabatic => {
                    slowest_s = slowest_s.max(wall.capacity_j_m2k * resistance / 2.0)
                }
            }
            capacity_j_k += share * face.area_m2 * wall.capacity_j_m2k;
        }
        slowest_s = slowest_s.max(capacity_j_k / (outward_w_k + inward_w_k));
        all_j_k += capacity_j_k;
        all_w_k += outward_w_k;
    }
    let days = TIME_CONSTANTS * slowest_s.max(all_j_k / all_w_k) / 86_400.0;
    (days.ceil() as usize).clamp(FEWEST_DAYS, MOST_DAYS)
}
