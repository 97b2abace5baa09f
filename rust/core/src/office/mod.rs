//! The office building of chapter 4 of Pedersen, "A method for optimizing the performance of
//! buildings". Throughout this folder, numbers in brackets are that thesis's equations, and
//! sections, tables and appendices are also its own.
//!
//! A design is a list of numbers: the [`VARIABLES`], then the weight of each kind of window on
//! facade 1, then the same for facade 2. [`Office::evaluate`] works out a design's geometry
//! (`design`), simulates its year (`zone`), prices it (`costs`) and returns its [`MEASURES`].

mod costs;
mod design;
mod details;
mod fit;
mod measures;
mod notes;
mod operation;
mod parameters;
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
use crate::error::{InputError, PathStep, Result, refuse};
use crate::input::value::Value;
use crate::input::write::to_json;
use crate::platform::interrupt;
use crate::platform::memory::require_memory;
use crate::platform::threads::{map_on_threads, thread_count};
use crate::weather::Weather;

/// The design that the thesis's case studies start from.
const INITIAL: [f64; VARIABLES.len()] = [0.2, 3.0, 0.4, 0.4, 0.2, 0.2, 0.2];
/// The number of margins that [`Office::domain`] returns.
pub const DOMAIN_CONSTRAINTS: usize = 18;
/// This limit is far beyond any building, and small enough that no product of variables overflows.
const LARGEST_VARIABLE: f64 = 1e9;
/// This many designs fill whole registers of any width, and are enough work to be worth a thread.
const DESIGNS_PER_TASK: usize = 16;

/// An office's settings and its weather, prepared for evaluating any number of designs.
#[derive(Debug, Clone)]
pub struct Office {
    settings: Settings,
    year: Year,
    notes: Vec<String>,
}

impl Office {
    /// Prepares an office. The settings are a JSON record, and `{}` gives the thesis's office.
    pub fn new(weather: &Weather, settings: &str) -> Result<Self> {
        let settings = Settings::read(Value::parse(settings)?)?;
        let notes = notes::notes(&settings, weather.site.latitude_deg);
        Ok(Self { year: Year::new(weather, settings.conditions.clone()), settings, notes })
    }

    /// Returns the settings with their defaults filled in.
    pub fn settings_json(&self) -> String {
        to_json(&self.settings.document)
    }

    pub fn window_ids(&self) -> Vec<&str> {
        self.settings.windows.iter().map(|window| window.id.as_str()).collect()
    }

    /// Returns the caveats that should be shown with any result.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    pub fn variable_count(&self) -> usize {
        VARIABLES.len() + 2 * self.settings.windows.len()
    }

    /// Returns the least and the greatest value of each of the [`VARIABLES`].
    fn limits(&self) -> [[f64; 2]; VARIABLES.len()] {
        let domain = &self.settings.domain;
        let aspect = [domain.min_aspect_ratio, domain.max_aspect_ratio];
        let fraction = [domain.min_window_fraction, domain.max_window_fraction];
        let [floors, insulation] =
            [domain.min_floors, domain.min_insulation_m].map(|low| [low, f64::INFINITY]);
        [aspect, floors, fraction, fraction, insulation, insulation, insulation]
    }

    /// Returns the bounds of a whole design: those of (4.120), and 0 to 1 for the weights (4.6).
    pub fn bounds(&self) -> Vec<[f64; 2]> {
        let mut bounds = self.limits().to_vec();
        bounds.resize(self.variable_count(), [0.0, 1.0]);
        bounds
    }

    /// Returns the thesis's starting design, brought within the bounds, with all windows weighted
    /// equally.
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

    /// Returns the margins of (4.123), none of which is negative inside the domain. They are the
    /// distances to each variable's finite bounds, then the properties of each facade's blended
    /// window.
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

    /// Builds a design, or refuses numbers that are outside the domain.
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

    /// Returns the measures of each design in `rows`, which has `width` numbers for each.
    ///
    /// A design's measures do not depend on the other designs, or on the number of threads (0 for
    /// all cores).
    pub fn evaluate(&self, rows: &[f64], width: usize, threads: usize) -> Result<Vec<Measures>> {
        self.check_length(width)?;
        // The measures are held by task, and then once more as one list.
        let count = rows.len() / width;
        let bytes = 2.0 * size_of::<Measures>() as f64 * count as f64;
        require_memory(bytes, format_args!("evaluating {count} designs"), "give fewer at a time")?;
        let task_length = DESIGNS_PER_TASK * width;
        let task = |(task, chunk): (usize, &[f64])| {
            self.evaluate_together(chunk, width, |index, error| match rows.len() > width {
                true => {
                    let position = task * DESIGNS_PER_TASK + index;
                    let label = format!("design {}", position + 1);
                    error.within_steps(label, [PathStep::Position(position)])
                }
                false => error,
            })
        };
        let threads = thread_count(threads, rows.len() / task_length);
        let tasks = map_on_threads(threads, rows.chunks(task_length).enumerate(), task);
        Ok(tasks.into_iter().collect::<Result<Vec<_>>>()?.concat())
    }

    /// Evaluates a few designs in one simulation. `locate` adds a design's place to its error.
    fn evaluate_together(
        &self,
        rows: &[f64],
        width: usize,
        locate: impl Fn(usize, InputError) -> InputError,
    ) -> Result<Vec<Measures>> {
        interrupt::check()?;
        let mut designs = Vec::with_capacity(DESIGNS_PER_TASK);
        for (index, x) in rows.chunks(width).enumerate() {
            designs.push(self.design(x).map_err(|error| locate(index, error))?);
        }
        let pairs: Vec<_> = designs.iter().map(|design| design.zones(&self.settings)).collect();
        let years = designs.iter().zip(self.year.totals(&pairs)).enumerate();
        years
            .map(|(index, (design, totals))| {
                measures(&self.settings, design, &totals).map_err(|error| locate(index, error))
            })
            .collect()
    }

    /// Returns what lies behind one design's measures: its geometry, energy, costs, networks and
    /// energy balance as JSON, and the hourly values of the two zones of one floor.
    pub fn explain(&self, x: &[f64]) -> Result<(String, [Trace; 2])> {
        let design = self.design(x)?;
        let (totals, traces) = self.year.trace(&design.zones(&self.settings));
        // This refuses the designs that `evaluate` would refuse.
        measures(&self.settings, &design, &totals)?;
        Ok((to_json(&details::details(&self.settings, &design, &totals, &traces)?), traces))
    }
}
