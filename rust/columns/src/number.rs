//! Reads numbers as programs print them, with the decimal and group marks of any country.

/// What the points and commas in a number say about how numbers are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Marks {
    /// `1250` or `1 250`.
    None,
    /// `1.25`, `1,250.5` or `1,250,000`.
    Point,
    /// `1,25`.
    Comma,
    /// `1.250,5` or `1.250.000`.
    GroupedComma,
    /// `1.250`, whose value is given as 1250.
    PointOrThousands,
    /// `1,250`, whose value is given as 1250.
    CommaOrThousands,
}

/// A number that was read, and what its marks show.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Number {
    /// The value, which is infinite if the number is too large.
    pub value: f64,
    pub marks: Marks,
}

const LONGEST_BYTES: usize = 400;
const POWERS_OF_TEN: [f64; 16] =
    [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

/// Reads the number that is the whole of `text`, if it is one.
#[inline]
pub fn number(text: &str) -> Option<Number> {
    let (sign, unsigned) = match text.strip_prefix(['-', '\u{2212}']) {
        Some(rest) => (-1.0, rest),
        None => (1.0, text.strip_prefix('+').unwrap_or(text)),
    };
    if text.len() > LONGEST_BYTES || !matches!(unsigned.bytes().next()?, b'0'..=b'9' | b'.' | b',')
    {
        return None;
    }
    let Number { value, marks } = short_decimal(unsigned)
        .or_else(|| as_c_prints(unsigned))
        .or_else(|| with_any_marks(unsigned))?;
    Some(Number { value: sign * value, marks })
}

/// Reads up to 15 characters that are digits and at most one point. Most cells take this fast path.
#[inline]
fn short_decimal(text: &str) -> Option<Number> {
    let (mut digits, mut point) = (0_u64, None);
    for (at, byte) in text.bytes().enumerate().take(POWERS_OF_TEN.len()) {
        match byte {
            b'0'..=b'9' => digits = 10 * digits + u64::from(byte - b'0'),
            b'.' if point.is_none() && text.len() > 1 => point = Some(at),
            _ => return None,
        }
    }
    let value = (text.len() < POWERS_OF_TEN.len()).then_some(digits as f64)?;
    Some(match point.map(|at| (at, text.len() - at - 1)) {
        None => Number { value, marks: Marks::None },
        Some((1..=3, 3)) if !text.starts_with('0') => {
            Number { value, marks: Marks::PointOrThousands }
        }
        // Both sides are exact, so the quotient is rounded once.
        Some((_, decimals)) => {
            Number { value: value / POWERS_OF_TEN[decimals], marks: Marks::Point }
        }
    })
}

/// Reads any other number that is written as C prints it.
fn as_c_prints(text: &str) -> Option<Number> {
    let marks = if text.contains('.') { Marks::Point } else { Marks::None };
    Some(Number { value: text.parse().ok()?, marks })
}

/// Reads a number with a decimal comma, grouped thousands or one of Fortran's exponents.
fn with_any_marks(text: &str) -> Option<Number> {
    let end = text.find(|each: char| !each.is_ascii_digit() && !is_mark(each));
    let (digits, exponent) = text.split_at(end.unwrap_or(text.len()));
    let marks: Vec<char> = digits.chars().filter(|&each| is_mark(each)).collect();
    let mut runs: Vec<&str> = digits.split(is_mark).collect();
    let is_unclear = exponent.is_empty() && marks == [','] && is_grouped(&runs);
    let (decimal_mark, group_marks) = match marks.split_last() {
        Some((last @ ('.' | ','), rest)) if !rest.contains(last) && !is_unclear => {
            (Some(*last), rest)
        }
        _ => (None, &marks[..]),
    };
    let fraction = if decimal_mark.is_some() { runs.pop()? } else { "" };
    let group_mark = group_marks.first().copied();
    let is_one_mark = group_marks.iter().all(|&each| Some(each) == group_mark);
    if group_mark.is_some() && !(is_one_mark && is_grouped(&runs)) {
        return None;
    }
    let marks = match (decimal_mark, group_mark) {
        _ if is_unclear => Marks::CommaOrThousands,
        (Some(','), _) if fraction.is_empty() => return None,
        (_, Some('.')) => Marks::GroupedComma,
        (Some(','), _) => Marks::Comma,
        (Some(_), _) | (_, Some(',')) => Marks::Point,
        _ => Marks::None,
    };
    let power = match exponent.strip_prefix(['E', 'e', 'D', 'd', 'Q', 'q']) {
        Some(power) => power,
        None if exponent.is_empty() => "0",
        // Fortran drops the letter from an exponent of three digits.
        None if decimal_mark.is_some() && exponent.len() == 4 => {
            exponent.starts_with(['+', '-']).then_some(exponent)?
        }
        None => return None,
    };
    Some(Number { value: format!("{}.{fraction}e{power}", runs.concat()).parse().ok()?, marks })
}

fn is_mark(each: char) -> bool {
    matches!(each, '.' | ',' | ' ' | '\'' | '\u{a0}' | '\u{2009}' | '\u{2019}' | '\u{202f}')
}

/// Tells whether these runs of digits could be groups of thousands.
fn is_grouped(runs: &[&str]) -> bool {
    let is_three_digits = |run: &&str| run.len() == 3 && run.bytes().all(|it| it.is_ascii_digit());
    (1..=3).contains(&runs[0].len())
        && !runs[0].starts_with('0')
        && runs[1..].iter().all(is_three_digits)
}
