//! The office building of chapter 4 of Pedersen, "A method for optimizing the performance of
//! buildings". Numbers in brackets are that thesis's equations.
//!
//! A design is the [`VARIABLES`], then each window's weight on facade 1, then each one's on facade 2.

mod constants;
mod costs;
mod design;
mod details;
mod fit;
mod measures;
mod operation;
mod price;
mod price_curve;
mod price_list;
mod setting_groups;
mod settings;
mod windows;
mod zone;

pub use self::design::VARIABLES;
use self::design::{Design, weights};
pub use self::fit::PriceFit;
use self::measures::measures;
pub use self::measures::{MEASURES, Measures};
pub use self::price::fit_prices;
use self::settings::Settings;
pub use self::settings::setting_keys;
use self::windows::{PROPERTIES, blend};
pub use self::zone::Trace;
use self::zone::Year;
use crate::error::{Result, refuse};
use crate::input::value::Value;
use crate::input::write::to_json;
use crate::platform::interrupt;
use crate::platform::memory::require_memory;
use crate::platform::threads::{map_on_threads, thread_count};
use crate::weather::Weather;

/// The start of the thesis's case studies.
const INITIAL: [f64; VARIABLES.len()] = [0.2, 3.0, 0.4, 0.4, 0.2, 0.2, 0.2];
pub const DOMAIN_CONSTRAINTS: usize = 18;
/// Far beyond any building, and small enough for no product of variables to overflow.
const LARGEST_VARIABLE: f64 = 1e9;
/// Whole registers of any width, and enough work to be worth a thread.
const DESIGNS_PER_TASK: usize = 16;

#[derive(Debug, Clone)]
pub struct Office {
    settings: Settings,
    year: Year,
    notes: Vec<String>,
}

impl Office {
    /// The settings are a JSON record; `{}` gives the thesis's office.
    pub fn new(weather: &Weather, settings: &str) -> Result<Self> {
        let settings = Settings::read(Value::parse(settings)?)?;
        let notes = details::notes(&settings, weather.site.latitude_deg);
        Ok(Self { year: Year::new(weather, settings.conditions.clone()), settings, notes })
    }

    /// With the defaults filled in.
    pub fn settings_json(&self) -> String {
        to_json(&self.settings.document)
    }

    pub fn window_ids(&self) -> Vec<&str> {
        self.settings.windows.iter().map(|window| window.id.as_str()).collect()
    }

    /// Lines to show with any result.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    pub fn variable_count(&self) -> usize {
        VARIABLES.len() + 2 * self.settings.windows.len()
    }

    fn limits(&self) -> [[f64; 2]; VARIABLES.len()] {
        let domain = &self.settings.domain;
        let aspect = [domain.min_aspect_ratio, domain.max_aspect_ratio];
        let fraction = [domain.min_window_fraction, domain.max_window_fraction];
        let [floors, insulation] =
            [domain.min_floors, domain.min_insulation_m].map(|low| [low, f64::INFINITY]);
        [aspect, floors, fraction, fraction, insulation, insulation, insulation]
    }

    /// Those of (4.120), and 0 to 1 for the weights (4.6).
    pub fn bounds(&self) -> Vec<[f64; 2]> {
        let mut bounds = self.limits().to_vec();
        bounds.resize(self.variable_count(), [0.0, 1.0]);
        bounds
    }

    pub fn initial(&self) -> Vec<f64> {
        let mut x: Vec<_> =
            INITIAL.iter().zip(self.limits()).map(|(x, [low, high])| x.clamp(low, high)).collect();
        x.resize(self.variable_count(), 1.0 / self.settings.windows.len() as f64);
        x
    }

    fn check_length(&self, length: usize) -> Result<()> {
        let (expected, windows) = (self.variable_count(), self.settings.windows.len());
        if length != expected {
            refuse!(
                "a design has {expected} numbers (7 variables, and {windows} window weights for each facade), not {length}"
            );
        }
        Ok(())
    }

    /// None is negative inside the domain (4.123): the distances to each variable's finite bounds,
    /// then each facade's blended window.
    pub fn domain(&self, x: &[f64]) -> Result<Vec<f64>> {
        self.check_length(x.len())?;
        let mut margins = Vec::with_capacity(DOMAIN_CONSTRAINTS);
        for (value, [low, high]) in x.iter().zip(self.limits()) {
            margins.push(value - low);
            margins.extend(high.is_finite().then_some(high - value));
        }
        margins.extend(
            weights(x).into_iter().flat_map(|weights| blend(&self.settings.windows, weights)),
        );
        Ok(margins)
    }

    fn design<'a>(&self, x: &'a [f64]) -> Result<Design<'a>> {
        self.check_length(x.len())?;
        if let Some(index) =
            x.iter().position(|value| value.is_nan() || value.abs() > LARGEST_VARIABLE)
        {
            let name = VARIABLES.get(index).unwrap_or(&"a window's weight");
            refuse!(
                "{name} must be a finite number of at most {LARGEST_VARIABLE:e}, not {:?}",
                x[index]
            );
        }
        for ((name, &value), [low, high]) in VARIABLES.iter().zip(x).zip(self.limits()) {
            if !(low..=high).contains(&value) {
                let (side, limit) = if value < low { ("least", low) } else { ("most", high) };
                refuse!("{name} is {value:?}, outside the domain: it must be at {side} {limit}");
            }
        }
        let design = Design::new(&self.settings, x);
        for (number, facade) in (1..).zip(&design.facades) {
            if let Some((key, value)) =
                PROPERTIES.iter().zip(facade.glazing).find(|(_, value)| *value < 0.0)
            {
                refuse!(
                    "the weights of facade {number} are outside the domain: they give its window a negative {key:?}, {value:?}"
                );
            }
        }
        Ok(design)
    }

    /// The measures of designs that follow one another in `rows`, each of `width` numbers. They are
    /// the same whatever the other designs and the number of threads (0 for all cores).
    pub fn evaluate(&self, rows: &[f64], width: usize, threads: usize) -> Result<Vec<Measures>> {
        self.check_length(width)?;
        // The measures are held by task, and then once more as one list.
        let count = rows.len() / width;
        let bytes = 2.0 * size_of::<Measures>() as f64 * count as f64;
        require_memory(bytes, format_args!("evaluating {count} designs"), "give fewer at a time")?;
        let (settings, task_length) = (&self.settings, DESIGNS_PER_TASK * width);
        let task = |(task, chunk): (usize, &[f64])| -> Result<Vec<Measures>> {
            interrupt::check()?;
            let name = |index: usize, error: crate::InputError| match rows.len() > width {
                true => error.within(format!("design {}", task * DESIGNS_PER_TASK + index + 1)),
                false => error,
            };
            let designs = chunk
                .chunks(width)
                .enumerate()
                .map(|(index, x)| self.design(x).map_err(|error| name(index, error)));
            let designs = designs.collect::<Result<Vec<_>>>()?;
            let pairs: Vec<_> = designs.iter().map(|design| design.zones(settings)).collect();
            let years = designs.iter().zip(self.year.totals(&pairs)).enumerate();
            years
                .map(|(index, (design, totals))| {
                    measures(settings, design, &totals).map_err(|error| name(index, error))
                })
                .collect()
        };
        let threads = thread_count(threads, rows.len() / task_length);
        let tasks = map_on_threads(threads, rows.chunks(task_length).enumerate(), task);
        Ok(tasks.into_iter().collect::<Result<Vec<_>>>()?.concat())
    }

    /// The geometry, energy, costs, networks and energy balance, as JSON; and the hours of each zone
    /// on one floor.
    pub fn explain(&self, x: &[f64]) -> Result<(String, [Trace; 2])> {
        let design = self.design(x)?;
        let (totals, traces) = self.year.trace(&design.zones(&self.settings));
        // Refuses what `evaluate` would.
        measures(&self.settings, &design, &totals)?;
        Ok((to_json(&details::details(&self.settings, &design, &totals, &traces)?), traces))
    }
}
