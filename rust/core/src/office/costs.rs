//! Works out the cost of construction, job by job (section 4.3.4).

use super::design::Design;
use super::price_list::Job;
use super::settings::Settings;
use super::windows::WINDOWS;
use crate::error::Result;

/// One line of the bill of quantities.
#[derive(Debug, Clone, Copy)]
pub struct Cost {
    pub job: &'static str,
    /// The key of its price in the settings.
    pub price: &'static str,
    pub quantity: f64,
    pub unit: &'static str,
    pub unit_price: f64,
    /// Whether the price is a placeholder, and not from a catalogue.
    pub is_stand_in: bool,
}

impl Cost {
    pub fn total(&self) -> f64 {
        self.quantity * self.unit_price
    }
}

/// Lists every job but the windows: its name, whose price it takes, its quantity, and the secondary
/// parameter of its price.
fn jobs(settings: &Settings, design: &Design) -> [(&'static str, Job, f64, f64); 20] {
    let Settings { foundation, ground, wall, deck, roof, .. } = settings;
    let (footprint, perimeter, insulation) =
        (design.footprint_m2(), design.perimeter_m(), design.insulation_m);
    let (density, thickness) = (settings.physics.steel_density_kg_m3, design.wall_thickness_m);
    let foundation_m2 = perimeter * foundation.height_m;
    let foundation_m3 =
        foundation.height_m * foundation.width_m * (perimeter - 4.0 * foundation.width_m).max(0.0);
    let wall_m2 = design.floors * design.one_floor_wall_m2();
    let corners_m2 = 4.0 * design.floors * settings.building.floor_height_m * thickness;
    let wall_m3 = thickness * (wall_m2 - corners_m2).max(0.0);
    // This is negative for a little less than one floor, which keeps the cost smooth there.
    let deck_m2 = (design.floors - 1.0) * footprint;
    let own = |job: Job, quantity, secondary| (job.key(), job, quantity, secondary);
    [
        own(Job::Excavation, perimeter, foundation.width_m),
        own(Job::FoundationReinforcement, density * foundation.steel_m3_m2() * foundation_m2, 0.0),
        own(Job::FoundationConcrete, foundation_m3, foundation.concrete_mpa),
        own(Job::CapillaryLayer, footprint, ground.capillary_layer_m),
        own(Job::WearingSurface, footprint * ground.wearing_surface_m, ground.wearing_surface_mpa),
        own(Job::GroundInsulation, footprint, insulation.ground),
        own(Job::GroundSlab, footprint, ground.concrete_mpa),
        own(Job::WallForming, 2.0 * wall_m2, 0.0),
        ("wall_reinforcement", Job::Reinforcement, density * wall.steel_m3_m2() * wall_m2, 0.0),
        own(Job::WallConcrete, wall_m3, wall.concrete_mpa),
        own(Job::Brickwork, wall_m2, 0.0),
        own(Job::WallInsulation, wall_m2, insulation.wall),
        own(Job::DeckForming, deck_m2, 0.0),
        ("deck_reinforcement", Job::Reinforcement, density * deck.steel_m3_m2() * deck_m2, 0.0),
        own(Job::DeckConcrete, deck_m2 * deck.height_m, deck.concrete_mpa),
        ("roof_forming", Job::DeckForming, footprint, 0.0),
        ("roof_reinforcement", Job::Reinforcement, density * roof.steel_m3_m2() * footprint, 0.0),
        ("roof_concrete", Job::DeckConcrete, footprint * roof.height_m, roof.concrete_mpa),
        own(Job::RoofingPaper, footprint, 0.0),
        own(Job::RoofInsulation, footprint, insulation.roof),
    ]
}

/// Returns the bill of quantities: the jobs, then the windows of each facade.
pub fn costs(settings: &Settings, design: &Design) -> Result<Vec<Cost>> {
    let jobs = jobs(settings, design);
    let mut costs = Vec::with_capacity(jobs.len() + design.facades.len());
    for (name, job, quantity, secondary) in jobs {
        let price = settings.prices.of(job);
        let unit_price = price.at(quantity, secondary);
        let unit_price =
            unit_price.map_err(|error| error.within_key(job.key()).within_key("prices"))?;
        costs.push(Cost {
            job: name,
            price: job.key(),
            quantity,
            unit: job.unit(),
            unit_price,
            is_stand_in: price.is_stand_in,
        });
    }
    // The discount is on all the building's windows, while the size is that of one facade's.
    let all_windows_m2 =
        design.floors * (design.facades[0].window_m2 + design.facades[1].window_m2);
    for (job, facade) in ["windows1", "windows2"].into_iter().zip(&design.facades) {
        let (mut unit_price, mut is_stand_in) = (0.0, false);
        for (window, weight) in
            settings.windows.iter().zip(facade.weights).filter(|(_, weight)| **weight != 0.0)
        {
            let price = window.price.at(all_windows_m2, facade.window_m2);
            unit_price += weight * price.map_err(|error| WINDOWS.within_id(error, &window.id))?;
            is_stand_in |= window.price.is_stand_in;
        }
        let quantity = design.floors * facade.window_m2;
        costs.push(Cost { job, price: "windows", quantity, unit: "m2", unit_price, is_stand_in });
    }
    Ok(costs)
}
