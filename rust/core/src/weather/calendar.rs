//! The days of a simulated year.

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
pub const LONGEST_MONTHS: [usize; 12] = [31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
/// Each month, in a common year.
const DAYS_BEFORE: [usize; 13] = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365];

/// Both count from one.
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

/// Its months, days and hours count from zero.
#[derive(Debug, Clone, Copy)]
pub struct Calendar {
    pub is_leap: bool,
    /// Of 1 January, as a position in [`WEEKDAYS`].
    pub first_weekday: usize,
}

impl Calendar {
    /// These three are for dates alone, and start on a Monday.
    pub const COMMON: Self = Self { is_leap: false, first_weekday: 0 };
    pub const LEAP: Self = Self { is_leap: true, first_weekday: 0 };

    pub fn with_hours(count: usize) -> Self {
        if count == Self::LEAP.hour_count() { Self::LEAP } else { Self::COMMON }
    }

    pub fn days(self) -> usize {
        365 + usize::from(self.is_leap)
    }

    pub fn hour_count(self) -> usize {
        self.days() * 24
    }

    pub fn days_of(self, month: usize) -> Range<usize> {
        let before = |month: usize| DAYS_BEFORE[month] + usize::from(self.is_leap && month > 1);
        before(month)..before(month + 1)
    }

    pub fn hours_of(self, month: usize) -> Range<usize> {
        let days = self.days_of(month);
        days.start * 24..days.end * 24
    }

    pub fn month_of(self, day: usize) -> usize {
        self.date(day).month - 1
    }

    /// As an EPW file counts: "3 March hour 24" ends at midnight.
    pub fn hour_name(self, hour: usize) -> String {
        format!("{} hour {}", self.date(hour / 24), hour % 24 + 1)
    }

    pub fn weekday(self, day: usize) -> usize {
        (self.first_weekday + day) % 7
    }

    /// The same date's number in a leap year.
    pub fn leap_day(self, day: usize) -> usize {
        day + usize::from(!self.is_leap && day >= 31 + 28)
    }

    pub fn date(self, day: usize) -> Date {
        let mut date = Date { month: 1, day: self.leap_day(day) + 1 };
        while date.day > LONGEST_MONTHS[date.month - 1] {
            date = Date { month: date.month + 1, day: date.day - LONGEST_MONTHS[date.month - 1] };
        }
        date
    }
}
