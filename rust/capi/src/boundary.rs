//! Checks the pointers and numbers that come from C, and turns errors and panics into statuses.

use std::ffi::{CStr, c_char};
use std::mem::MaybeUninit;
use std::panic::{AssertUnwindSafe, catch_unwind};

use bldopt_core::InputError;

pub const BLDOPT_MESSAGE_BYTES: usize = 1024;

#[repr(u32)]
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum BldoptStatus {
    Ok = 0,
    /// A file, a model or a design cannot be used. The message is fit to show to its author.
    BadInput = 1,
    /// A mistake in the call, such as a NULL handle or a position out of range.
    BadArgument = 2,
    /// Nothing was written to the buffer.
    BufferTooSmall = 3,
    /// A fault in bldopt. The handles can still be freed.
    InternalError = 4,
}

/// The message is empty after a success. One that is too long is cut short.
#[repr(C)]
pub struct BldoptError {
    pub message: [c_char; BLDOPT_MESSAGE_BYTES],
}

/// The status and the message of a call that failed.
pub struct Failure(BldoptStatus, String);

pub type Outcome<T = ()> = Result<T, Failure>;

impl From<InputError> for Failure {
    fn from(error: InputError) -> Self {
        Self(BldoptStatus::BadInput, error.to_string())
    }
}

pub fn bad_argument(message: impl Into<String>) -> Failure {
    Failure(BldoptStatus::BadArgument, message.into())
}

/// Runs the body of an exported function, catches any panic, and fills in the caller's `error`.
pub fn guard(
    error: Option<&mut MaybeUninit<BldoptError>>,
    body: impl FnOnce() -> Outcome,
) -> BldoptStatus {
    let Failure(status, text) = match catch_unwind(AssertUnwindSafe(body)) {
        Ok(outcome) => outcome.err().unwrap_or(Failure(BldoptStatus::Ok, String::new())),
        Err(panic) => {
            let owned = panic.downcast_ref::<String>().map(String::as_str);
            let cause = owned.or(panic.downcast_ref::<&str>().copied()).unwrap_or("unknown");
            Failure(BldoptStatus::InternalError, format!("internal error: {cause}"))
        }
    };
    if let Some(error) = error {
        let end = (0..BLDOPT_MESSAGE_BYTES).rfind(|&end| text.is_char_boundary(end)).unwrap_or(0);
        let mut message = [0; BLDOPT_MESSAGE_BYTES];
        message.iter_mut().zip(text[..end].bytes()).for_each(|(to, byte)| *to = byte as c_char);
        error.write(BldoptError { message });
    }
    status
}

/// Does as [`guard`], and writes the body's value to `result`.
pub fn guard_value<T>(
    result: Option<&mut MaybeUninit<T>>,
    error: Option<&mut MaybeUninit<BldoptError>>,
    body: impl FnOnce() -> Outcome<T>,
) -> BldoptStatus {
    guard(error, || {
        non_null(result, "the place for the result")?.write(body()?);
        Ok(())
    })
}

/// Does as [`guard`], and gives the body's value to the caller as a new handle, or NULL on failure.
pub fn guard_handle<T>(
    result: Option<&mut MaybeUninit<*mut T>>,
    error: Option<&mut MaybeUninit<BldoptError>>,
    body: impl FnOnce() -> Outcome<T>,
) -> BldoptStatus {
    guard(error, || {
        let handle = non_null(result, "the place for the handle")?.write(std::ptr::null_mut());
        *handle = Box::into_raw(Box::new(body()?));
        Ok(())
    })
}

/// Refuses a NULL pointer. `name` is what the message calls it.
pub fn non_null<T>(pointer: Option<T>, name: &str) -> Outcome<T> {
    pointer.ok_or_else(|| bad_argument(format!("{name} is NULL")))
}

/// Returns the value of an enumeration that numbers `all` from 0, and refuses any other number.
pub fn one_of<T: Copy>(all: &[T], number: u32, name: &str) -> Outcome<T> {
    all.get(number as usize).copied().ok_or_else(|| bad_argument(format!("{number} is no {name}")))
}

pub fn checked_index(index: usize, count: usize, name: &str) -> Outcome<usize> {
    match index < count {
        true => Ok(index),
        false => Err(bad_argument(format!("{name} is {index}, but there are only {count}"))),
    }
}

/// Borrows a caller's array.
///
/// `start` must be NULL, or point to `count` values that nothing changes meanwhile.
pub unsafe fn array<'a, T>(start: *const T, count: usize, name: &str) -> Outcome<&'a [T]> {
    if count == 0 {
        return Ok(&[]);
    }
    if count > isize::MAX as usize / size_of::<T>() {
        return Err(bad_argument(format!("{name} cannot hold {count} values")));
    }
    non_null((!start.is_null()).then(|| unsafe { std::slice::from_raw_parts(start, count) }), name)
}

/// Borrows a caller's text.
///
/// `start` must be NULL, or point to text that ends in a zero.
pub unsafe fn text<'a>(start: *const c_char, name: &str) -> Outcome<&'a str> {
    let bytes = non_null((!start.is_null()).then(|| unsafe { CStr::from_ptr(start) }), name)?;
    bytes.to_str().map_err(|_| bad_argument(format!("{name} is not UTF-8")))
}

/// The space that a caller offers for a result, and where it is told how much is needed.
pub struct Buffer<'a, T> {
    start: *mut T,
    capacity: usize,
    needed: Option<&'a mut MaybeUninit<usize>>,
}

impl<'a, T: Copy> Buffer<'a, T> {
    /// `start` must be NULL, or have room for `capacity` values.
    pub unsafe fn new(
        start: *mut T,
        capacity: usize,
        needed: Option<&'a mut MaybeUninit<usize>>,
    ) -> Self {
        Self { start, capacity, needed }
    }

    /// Copies the values, or only reports their count if the caller passed no buffer.
    pub fn fill(self, values: &[T]) -> Outcome {
        let (count, capacity) = (values.len(), self.capacity);
        let has_told_count = self.needed.map(|needed| needed.write(count)).is_some();
        if self.start.is_null() {
            return non_null((has_told_count || count == 0).then_some(()), "the buffer");
        }
        if capacity < count {
            let message = format!("the buffer holds {capacity} values, and {count} are needed");
            return Err(Failure(BldoptStatus::BufferTooSmall, message));
        }
        // The caller of `new` has vouched for the room.
        unsafe { self.start.copy_from_nonoverlapping(values.as_ptr(), count) };
        Ok(())
    }
}

impl Buffer<'_, c_char> {
    pub fn fill_text(self, text: &str) -> Outcome {
        self.fill(&text.bytes().chain([0]).map(|byte| byte as c_char).collect::<Vec<_>>())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn message_of(body: impl FnOnce() -> Outcome) -> (BldoptStatus, String) {
        let mut error = MaybeUninit::uninit();
        let status = guard(Some(&mut error), body);
        let error = unsafe { error.assume_init() };
        (status, unsafe { CStr::from_ptr(error.message.as_ptr()) }.to_str().unwrap().to_owned())
    }

    #[test]
    fn a_panic_becomes_a_status() {
        let expected = (BldoptStatus::InternalError, "internal error: lost 3".to_owned());
        assert_eq!(message_of(|| panic!("lost {}", 3)), expected);
    }

    #[test]
    fn a_long_message_is_cut_between_characters() {
        assert_eq!(message_of(|| Err(bad_argument("é".repeat(600)))).1, "é".repeat(511));
    }
}
