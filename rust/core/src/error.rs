/// Input that cannot be used, or work that was not finished. The message names the place and the cause.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct InputError {
    message: Box<str>,
    kind: ErrorKind,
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
    /// An error with this message.
    pub fn new(message: impl Into<String>) -> Self {
        Self::of_kind(ErrorKind::Input, message)
    }

    pub(crate) fn of_kind(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { message: message.into().into(), kind }
    }

    /// Why the call failed.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Puts the enclosing place (a file, a record, a key) in front of the message.
    pub fn within(self, place: impl std::fmt::Display) -> Self {
        Self::of_kind(self.kind, format!("{place}: {}", self.message))
    }
}

/// Returns early with a formatted [`InputError`].
macro_rules! refuse {
    ($($message:tt)*) => {
        return Err($crate::InputError::new(format!($($message)*)))
    };
}
pub(crate) use refuse;
