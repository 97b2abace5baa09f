//! The one error type of the engine, which holds the cause of a fault and its place.
//!
//! The code that finds a fault states only its cause. Each caller on the way out adds the place
//! that it knows: a key, a record, a line, the file. A place has a label for the message, and steps
//! for [`InputError::path`], so that no program has to read a message to learn where a fault is.

use std::fmt;

/// Input that cannot be used, or work that was not finished.
///
/// The message names the place and then the cause. The accessors give the same as data:
///
/// ```
/// use bldopt_core::PathStep::{Id, Key};
/// use bldopt_core::frame::Model;
///
/// let text = br#"{"nodes": [{"id": "A", "x": "left"}]}"#;
/// let error = Model::from_bytes(text, Some("roof.json")).unwrap_err();
/// assert_eq!(error.file(), Some("roof.json"));
/// assert_eq!(error.path(), [Key("nodes".into()), Id("A".into()), Key("x".into())]);
/// assert_eq!(error.cause(), r#"must be a number such as 1234.5, not "left""#);
/// assert_eq!(error.to_string(), format!(r#"roof.json: node "A": "x": {}"#, error.cause()));
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct InputError(Box<Details>);

/// The contents of an error. They are boxed so that a `Result` stays small in hot loops.
#[derive(Debug, Clone, PartialEq, Eq)]
struct Details {
    kind: ErrorKind,
    cause: String,
    /// The outermost place comes first.
    places: Vec<Place>,
    file: Option<String>,
    line: Option<usize>,
}

/// One of the nested places in which a fault lies.
#[doc(hidden)]
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Place {
    /// What the message calls the place. It is `None` if the cause itself names the place.
    pub label: Option<String>,
    /// The steps that lead into this place from the one around it.
    pub path: Vec<PathStep>,
}

/// One step on the way from the top of a document to a faulty value.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum PathStep {
    /// The value under this key. A known key is spelt as the format spells it.
    Key(String),
    /// The record with this `id` in a list of records.
    Id(String),
    /// The item at this position in a list, counted from 0.
    Position(usize),
}

/// Why a call failed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input cannot be used on any machine.
    Input,
    /// The work needs more memory than the process may take.
    Memory,
    /// The caller of [`interruptible`](crate::interruptible) asked to stop.
    Interrupted,
}

/// What a call that reads input returns.
pub type Result<T> = std::result::Result<T, InputError>;

impl InputError {
    /// Makes an error that has this message as its cause, and no place yet.
    pub fn new(message: impl Into<String>) -> Self {
        Self::of_kind(ErrorKind::Input, message)
    }

    #[cold]
    pub(crate) fn of_kind(kind: ErrorKind, cause: impl Into<String>) -> Self {
        let cause = cause.into();
        Self(Box::new(Details { kind, cause, places: Vec::new(), file: None, line: None }))
    }

    /// Returns why the call failed.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// Returns what is wrong, without the places that stand before it in the message.
    pub fn cause(&self) -> &str {
        &self.0.cause
    }

    /// Returns the keys, ids and positions that lead to the fault from the top of the document.
    ///
    /// The path is empty if no one part of a document is at fault. Its last key may be one that the
    /// document lacks.
    pub fn path(&self) -> Vec<PathStep> {
        self.0.places.iter().flat_map(|place| place.path.clone()).collect()
    }

    /// Returns the name of the file that holds the fault, if the input had a name.
    pub fn file(&self) -> Option<&str> {
        self.0.file.as_deref()
    }

    /// Returns the line of the fault, counted from 1.
    ///
    /// It is known for text that is not valid JSON or TOML, and for a row of a weather file.
    pub fn line(&self) -> Option<usize> {
        self.0.line
    }

    /// Returns the places, outermost first, so that a binding can rebuild the error.
    #[doc(hidden)]
    pub fn places(&self) -> &[Place] {
        &self.0.places
    }

    /// Puts an enclosing place in front of the message. The accessors' values do not change.
    pub fn within(self, place: impl fmt::Display) -> Self {
        self.within_steps(place, [])
    }

    /// Puts `label` in front of the message, and `steps` in front of the path.
    pub(crate) fn within_steps(
        self,
        label: impl fmt::Display,
        steps: impl Into<Vec<PathStep>>,
    ) -> Self {
        self.enclosed(Place { label: Some(label.to_string()), path: steps.into() })
    }

    /// Puts a key in front of the message and of the path.
    #[doc(hidden)]
    pub fn within_key(self, key: &str) -> Self {
        self.within_steps(quoted(key), [PathStep::Key(key.into())])
    }

    /// Puts a key in front of the path alone, because the cause already says which value is meant.
    pub(crate) fn about_key(self, key: &str) -> Self {
        self.enclosed(Place { label: None, path: vec![PathStep::Key(key.into())] })
    }

    /// Puts the name of the file in front of the message, if the input has one.
    pub(crate) fn in_file<'a>(mut self, file: impl Into<Option<&'a str>>) -> Self {
        let Some(file) = file.into() else { return self };
        self.0.file.get_or_insert_with(|| file.to_owned());
        self.within(file)
    }

    /// Puts a line, counted from 1, in front of the message.
    pub(crate) fn on_line(self, line: usize) -> Self {
        self.with_line(line).within(format_args!("line {line}"))
    }

    /// Records a line, counted from 1, that the message names in some other way.
    pub(crate) fn with_line(mut self, line: usize) -> Self {
        self.0.line = Some(line);
        self
    }

    /// Adds text to the end of the cause.
    pub(crate) fn followed_by(mut self, text: impl fmt::Display) -> Self {
        self.0.cause += &text.to_string();
        self
    }

    /// Forgets the path, because it leads through a document that we made and the user never saw.
    pub(crate) fn without_path(mut self) -> Self {
        self.0.places.iter_mut().for_each(|place| place.path.clear());
        self
    }

    fn enclosed(mut self, place: Place) -> Self {
        self.0.places.insert(0, place);
        self
    }
}

impl fmt::Display for InputError {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        for label in self.0.places.iter().filter_map(|place| place.label.as_ref()) {
            write!(out, "{label}: ")?;
        }
        out.write_str(&self.0.cause)
    }
}

impl std::error::Error for InputError {}

/// The most characters of a user's name that a message shows.
pub(crate) const LONGEST_SHOWN: usize = 80;

/// Puts a name in quotes for a message. Control characters are escaped, and a long name is cut.
pub(crate) fn quoted(name: &str) -> String {
    match name.char_indices().nth(LONGEST_SHOWN) {
        Some((cut, _)) => format!("{:?}...", &name[..cut]),
        None => format!("{name:?}"),
    }
}

/// Returns early with an [`InputError`] whose cause is formatted as by `format!`.
///
/// A first argument may give the place:
///
/// | call | message | data |
/// |---|---|---|
/// | `refuse!(key = "nu", "is too large")` | `"nu": is too large` | the path `nu` |
/// | `refuse!(about = "nu", "\"nu\" is missing")` | `"nu" is missing` | the path `nu` |
/// | `refuse!(line = 3, "is empty")` | `line 3: is empty` | the line 3 |
macro_rules! refuse {
    (key = $key:expr, $($cause:tt)*) => {
        return Err($crate::InputError::new(format!($($cause)*)).within_key($key))
    };
    (about = $key:expr, $($cause:tt)*) => {
        return Err($crate::InputError::new(format!($($cause)*)).about_key($key))
    };
    (line = $line:expr, $($cause:tt)*) => {
        return Err($crate::InputError::new(format!($($cause)*)).on_line($line))
    };
    ($($cause:tt)*) => {
        return Err($crate::InputError::new(format!($($cause)*)))
    };
}
pub(crate) use refuse;
