//! Dates, weekdays and hours of a simulated year, which has no year number.

use std::fmt;
use std::ops::Range;

pub const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
pub const MONTHS: [&str; 12] = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
];
/// The days of each month in a leap year.
pub const LONGEST_MONTHS: [usize; 12] = [31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
/// The days before each month of a common year, and last the days of the whole year.
const DAYS_BEFORE: [usize; 13] = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365];
const FEBRUARY: usize = 1;

/// A day of the year. The month and the day both count from one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Date {
    pub month: usize,
    pub day: usize,
}

impl fmt::Display for Date {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{} {}", self.day, MONTHS[self.month - 1])
    }
}

/// A common or a leap year. Its methods count months, days and hours from zero.
#[derive(Debug, Clone, Copy)]
pub struct Calendar {
    pub is_leap: bool,
    /// The weekday of 1 January, as a position in [`WEEKDAYS`].
    pub first_weekday: usize,
}

impl Calendar {
    /// `COMMON` and `LEAP` start on a Monday. They serve where only the dates matter.
    pub const COMMON: Self = Self { is_leap: false, first_weekday: 0 };
    pub const LEAP: Self = Self { is_leap: true, first_weekday: 0 };

    /// Returns the leap year for 8,784 hours, and the common year for any other count.
    pub fn with_hours(count: usize) -> Self {
        if count == Self::LEAP.hour_count() { Self::LEAP } else { Self::COMMON }
    }

    pub fn days(self) -> usize {
        if self.is_leap { 366 } else { 365 }
    }

    pub fn hour_count(self) -> usize {
        self.days() * 24
    }

    pub fn days_of(self, month: usize) -> Range<usize> {
        let before = |month: usize| match self.is_leap && month > FEBRUARY {
            true => DAYS_BEFORE[month] + 1,
            false => DAYS_BEFORE[month],
        };
        before(month)..before(month + 1)
    }

    pub fn hours_of(self, month: usize) -> Range<usize> {
        let days = self.days_of(month);
        days.start * 24..days.end * 24
    }

    pub fn month_of(self, day: usize) -> usize {
        self.date(day).month - 1
    }

    /// Names an hour of the year as an EPW file does: "3 March hour 24" ends at midnight.
    pub fn hour_name(self, hour: usize) -> String {
        format!("{} hour {}", self.date(hour / 24), hour % 24 + 1)
    }

    pub fn weekday(self, day: usize) -> usize {
        (self.first_weekday + day) % 7
    }

    /// Returns the number that this day's date has in a leap year.
    pub fn leap_day(self, day: usize) -> usize {
        if !self.is_leap && day >= DAYS_BEFORE[FEBRUARY + 1] { day + 1 } else { day }
    }

    pub fn date(self, day: usize) -> Date {
        let mut date = Date { month: 1, day: self.leap_day(day) + 1 };
        while date.day > LONGEST_MONTHS[date.month - 1] {
            date = Date { month: date.month + 1, day: date.day - LONGEST_MONTHS[date.month - 1] };
        }
        date
    }
}
