//! Reads a number that a document gives in quotes.
//!
//! The Python package's `inputs/numbers.py` has the same rule for its formats.

/// These may stand between groups of thousands: a space, an underscore, and the no-break, thin and
/// narrow spaces. A comma may not, because in many countries it is the decimal mark.
const GROUP_MARKS: [char; 5] = [' ', '_', '\u{a0}', '\u{2009}', '\u{202f}'];

/// Reads a number with a decimal point, such as `1234.5`, `1e7`, `10 000` or `7_500_000`.
pub fn number_in_quotes(text: &str) -> Option<f64> {
    let text = text.trim();
    text.parse().ok().or_else(|| without_group_marks(text)?.parse().ok())
}

/// Removes the marks between the thousands of a number, if it has one kind, each before three digits.
pub fn without_group_marks(text: &str) -> Option<String> {
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    let (first, others) = whole.split_once(GROUP_MARKS)?;
    let are_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let mark = whole[first.len()..].chars().next()?;
    let is_grouped = (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && others.split(mark).all(|group| group.len() == 3 && are_digits(group));
    (is_grouped && are_digits(first) && are_digits(fraction)).then(|| text.replace(GROUP_MARKS, ""))
}

#[cfg(test)]
mod tests {
    use super::number_in_quotes;

    #[test]
    fn thousands_may_be_grouped() {
        assert_eq!(number_in_quotes(" 10 000 "), Some(1e4));
        assert_eq!(number_in_quotes("-7_500_000.25"), Some(-7_500_000.25));
        assert_eq!(number_in_quotes("1\u{202f}250"), Some(1250.0));
    }

    #[test]
    fn what_could_be_misread_is_refused() {
        for text in ["1,5", "1,250", "1 5", "10 00", "1000 000", "0 500", "1  000", "1 000.5 2"] {
            assert_eq!(number_in_quotes(text), None, "{text}");
        }
    }
}
