//! Words the caveats that go with an office's results: stand-in prices, and defaults that may not
//! suit it.

use super::parameters::LIGHTING_HOURS;
use super::price_list::THESIS_CURRENCY;
use super::settings::Settings;
use super::zone::Schedule;
use crate::input::names::listed;

/// The default hours of lighting were counted for this working week, at this latitude.
const LIGHTING_WEEK_H: usize = 50;
const LIGHTING_LATITUDE_DEG: f64 = 55.4;
const LATITUDE_TOLERANCE_DEG: f64 = 3.0;

pub fn notes(settings: &Settings, latitude_deg: f64) -> Vec<String> {
    let notes =
        [stand_in_note(settings), currency_note(settings), lighting_note(settings, latitude_deg)];
    notes.into_iter().flatten().chain(fit_notes(settings)).collect()
}

fn stand_in_note(settings: &Settings) -> Option<String> {
    let stand_ins = settings.all_prices().filter(|(_, price)| price.is_stand_in);
    let names: Vec<_> = stand_ins.map(|(name, _)| name).collect();
    (!names.is_empty()).then(|| {
        format!(
            "C_con uses stand-ins, not catalogue prices, for {} of its prices: {}. Set your own \
             under \"prices\".",
            names.len(),
            listed(&names)
        )
    })
}

/// Notes the prices that are still in kroner, although the user has named another currency.
fn currency_note(settings: &Settings) -> Option<String> {
    let (currency, defaults) = (&settings.prices.currency, &settings.prices.defaults);
    let windows = settings.has_thesis_windows.then_some("windows");
    let names: Vec<_> = defaults.iter().copied().chain(windows).map(str::to_owned).collect();
    let is_kroner = [THESIS_CURRENCY, "DKK"].iter().any(|name| name.eq_ignore_ascii_case(currency));
    (!is_kroner && !names.is_empty()).then(|| {
        format!(
            "The currency is {currency}, but these prices are still the defaults in Danish \
             kroner, unconverted: {}.",
            listed(&names)
        )
    })
}

/// Notes the default hours of lighting, if the week or the latitude is not the one they are for.
fn lighting_note(settings: &Settings, latitude_deg: f64) -> Option<String> {
    let Schedule { days, from_hour, to_hour, .. } = settings.conditions.schedule;
    let week_h = days.iter().filter(|&&day| day).count() * (to_hour - from_hour);
    let is_default = [settings.services.dim_hours, settings.services.dark_hours] == LIGHTING_HOURS;
    let is_elsewhere = (latitude_deg - LIGHTING_LATITUDE_DEG).abs() > LATITUDE_TOLERANCE_DEG;
    (is_default && (week_h != LIGHTING_WEEK_H || is_elsewhere)).then(|| {
        "The hours of lighting are those of a 50-hour week in Copenhagen. Set \"dim_hours\" and \
         \"dark_hours\" under \"services\"."
            .into()
    })
}

fn fit_notes(settings: &Settings) -> impl Iterator<Item = String> {
    settings.all_prices().filter_map(|(name, price)| {
        let fit = price.fit.as_ref()?;
        let (mean, most) = (100.0 * fit.mean_error, 100.0 * fit.max_error);
        Some(format!(
            "The price of {name} is fitted to its table, with errors of {mean:.2}% on average and \
             {most:.2}% at most."
        ))
    })
}
