//! Dates within a year of 365 or 366 days.

use std::ops::Range;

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
const DAYS_BEFORE: [usize; 13] = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365];

/// Months, days of the year and hours of the year all count from zero.
#[derive(Debug, Clone, Copy)]
pub struct Calendar {
    pub is_leap: bool,
}

impl Calendar {
    pub const COMMON: Self = Self { is_leap: false };
    pub const LEAP: Self = Self { is_leap: true };

    pub fn with_hours(count: usize) -> Self {
        Self { is_leap: count == Self::LEAP.hour_count() }
    }

    pub fn hour_count(self) -> usize {
        self.hours(11).end
    }

    pub fn days(self, month: usize) -> Range<usize> {
        let before = |month: usize| DAYS_BEFORE[month] + usize::from(self.is_leap && month > 1);
        before(month)..before(month + 1)
    }

    pub fn hours(self, month: usize) -> Range<usize> {
        let days = self.days(month);
        days.start * 24..days.end * 24
    }

    pub fn month_of(self, day: usize) -> usize {
        (0..11).find(|&month| day < self.days(month).end).unwrap_or(11)
    }

    /// As an EPW file counts: "3 March hour 24" ends at midnight.
    pub fn name(self, hour: usize) -> String {
        let month = self.month_of(hour / 24);
        let day = hour / 24 - self.days(month).start + 1;
        format!("{day} {} hour {}", MONTHS[month], hour % 24 + 1)
    }
}
