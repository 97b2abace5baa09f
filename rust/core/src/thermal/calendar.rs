//! The days of a simulated year.

use std::fmt;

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

/// Its days count from zero.
#[derive(Debug, Clone, Copy)]
pub struct Calendar {
    pub is_leap: bool,
    /// Of 1 January, as a position in [`WEEKDAYS`].
    pub first_weekday: usize,
}

impl Calendar {
    pub fn days(self) -> usize {
        365 + usize::from(self.is_leap)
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
