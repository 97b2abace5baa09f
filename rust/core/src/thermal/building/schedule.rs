//! Values that change with the date and the time. NaN stands for "off".

use std::collections::HashMap;

use crate::weather::calendar::{Calendar, Date};

pub const DAY_MINUTES: usize = 24 * 60;

#[derive(Debug, Clone)]
pub enum Course {
    /// From one value at the period's start to another at its end.
    Line(f64, f64),
    /// By the clock: for a day, or for a leap year.
    Hourly(Vec<f64>),
}

/// A range whose end comes before its start runs through midnight or the new year.
#[derive(Debug, Clone)]
pub struct Period {
    pub weekdays: [bool; 7],
    /// Both are included.
    pub dates: [Date; 2],
    pub minutes: [usize; 2],
    pub course: Course,
}

impl Period {
    pub const WHOLE_YEAR: [Date; 2] = [Date { month: 1, day: 1 }, Date { month: 12, day: 31 }];

    pub fn always(course: Course) -> Self {
        Self { weekdays: [true; 7], dates: Self::WHOLE_YEAR, minutes: [0, DAY_MINUTES], course }
    }

    fn applies(&self, date: Date, weekday: usize) -> bool {
        let [first, last] = self.dates;
        let (has_begun, has_not_ended) = (first <= date, date <= last);
        self.weekdays[weekday]
            && if first <= last { has_begun && has_not_ended } else { has_begun || has_not_ended }
    }

    /// Where the day starts among its hourly values.
    fn first_hour(&self, leap_day: usize) -> usize {
        match &self.course {
            Course::Hourly(values) => leap_day * 24 % values.len(),
            Course::Line(..) => 0,
        }
    }

    fn paint(&self, first_hour: usize, minutes: &mut [f64; DAY_MINUTES]) {
        let [start, end] = self.minutes;
        let length = if start < end { end - start } else { end + DAY_MINUTES - start };
        for elapsed in 0..length {
            let minute = (start + elapsed) % DAY_MINUTES;
            minutes[minute] = match &self.course {
                Course::Line(from, to) => {
                    from + (to - from) * (elapsed as f64 + 0.5) / length as f64
                }
                Course::Hourly(values) => values[first_hour + minute / 60],
            };
        }
    }
}

#[derive(Debug, Clone)]
pub struct Schedule {
    pub id: String,
    /// The distinct days, as the mean of each step.
    profiles: Vec<Vec<f64>>,
    /// The profile of each day of a common year, and of a leap year.
    days: [Vec<usize>; 2],
    /// The least and the greatest value, and whether it is ever off.
    pub range: [f64; 2],
    pub is_ever_off: bool,
}

impl Schedule {
    /// The first period must cover all times, and later ones override earlier ones.
    pub fn new(id: &str, periods: &[Period], first_weekday: usize, steps_per_hour: usize) -> Self {
        let (mut profiles, mut known) = (Vec::new(), HashMap::new());
        let mut applying: Vec<(usize, usize)> = Vec::new();
        let days = [false, true].map(|is_leap| {
            let calendar = Calendar { is_leap, first_weekday };
            let profile_of = |day| {
                let (date, weekday) = (calendar.date(day), calendar.weekday(day));
                let chosen = periods.iter().enumerate().filter(|it| it.1.applies(date, weekday));
                applying.clear();
                applying.extend(chosen.map(|it| (it.0, it.1.first_hour(calendar.leap_day(day)))));
                if let Some(&profile) = known.get(&applying) {
                    return profile;
                }
                let mut minutes = [0.0; DAY_MINUTES];
                for &(index, first_hour) in &applying {
                    periods[index].paint(first_hour, &mut minutes);
                }
                profiles.push(minutes.chunks(60 / steps_per_hour).map(mean).collect::<Vec<_>>());
                known.insert(applying.clone(), profiles.len() - 1);
                profiles.len() - 1
            };
            (0..calendar.days()).map(profile_of).collect()
        });
        let values = || profiles.iter().flatten().copied();
        let range =
            [values().fold(f64::INFINITY, f64::min), values().fold(f64::NEG_INFINITY, f64::max)];
        let is_ever_off = values().any(f64::is_nan);
        Self { id: id.to_owned(), profiles, days, range, is_ever_off }
    }

    /// Equal numbers mean equal days.
    #[inline]
    pub fn profile_number(&self, calendar: Calendar, day: usize) -> usize {
        self.days[usize::from(calendar.is_leap)][day]
    }

    pub fn profile(&self, calendar: Calendar, day: usize) -> &[f64] {
        &self.profiles[self.profile_number(calendar, day)]
    }
}

/// Exact where the values are equal, so that equal set points stay equal.
fn mean(values: &[f64]) -> f64 {
    values[0] + values.iter().map(|value| value - values[0]).sum::<f64>() / values.len() as f64
}

/// A number, or a number times a schedule.
#[derive(Debug, Clone, Copy)]
pub struct Scheduled {
    pub scale: f64,
    pub schedule: Option<usize>,
}

impl Scheduled {
    pub const fn constant(value: f64) -> Self {
        Self { scale: value, schedule: None }
    }

    /// Its value in each step of a day.
    pub fn on(
        self,
        schedules: &[Schedule],
        calendar: Calendar,
        day: usize,
    ) -> impl Fn(usize) -> f64 {
        let profile = self.schedule.map(|index| schedules[index].profile(calendar, day));
        move |step| profile.map_or(self.scale, |profile| self.scale * profile[step])
    }

    /// The least and the greatest of its values, "off" aside.
    pub fn range(self, schedules: &[Schedule]) -> [f64; 2] {
        self.schedule.map_or([1.0; 2], |index| schedules[index].range).map(|it| it * self.scale)
    }
}
