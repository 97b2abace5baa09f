//! Pointers to values and back, and errors and panics to statuses.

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

pub struct Failure(BldoptStatus, String);

pub type Outcome<T = ()> = Result<T, Failure>;

impl From<InputError> for Failure {
    fn from(error: InputError) -> Self {
        Self(BldoptStatus::BadInput, error.to_string())
    }
}

pub fn misuse(message: impl Into<String>) -> Failure {
    Failure(BldoptStatus::BadArgument, message.into())
}

/// Runs the body of an exported function.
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

/// As [`guard`], for a function that gives one value.
pub fn give<T>(
    result: Option<&mut MaybeUninit<T>>,
    error: Option<&mut MaybeUninit<BldoptError>>,
    body: impl FnOnce() -> Outcome<T>,
) -> BldoptStatus {
    guard(error, || {
        given(result, "the place for the result")?.write(body()?);
        Ok(())
    })
}

/// As [`guard`], for a function that makes a handle.
pub fn create<T>(
    result: Option<&mut MaybeUninit<*mut T>>,
    error: Option<&mut MaybeUninit<BldoptError>>,
    body: impl FnOnce() -> Outcome<T>,
) -> BldoptStatus {
    guard(error, || {
        let handle = given(result, "the place for the handle")?.write(std::ptr::null_mut());
        *handle = Box::into_raw(Box::new(body()?));
        Ok(())
    })
}

pub fn given<T>(pointer: Option<T>, name: &str) -> Outcome<T> {
    pointer.ok_or_else(|| misuse(format!("{name} is NULL")))
}

/// The value of an enumeration that numbers `all` from 0.
pub fn one_of<T: Copy>(all: &[T], number: u32, name: &str) -> Outcome<T> {
    all.get(number as usize).copied().ok_or_else(|| misuse(format!("{number} is no {name}")))
}

pub fn position(index: usize, count: usize, name: &str) -> Outcome<usize> {
    match index < count {
        true => Ok(index),
        false => Err(misuse(format!("{name} is {index}, but there are only {count}"))),
    }
}

/// `start` must be NULL, or point to `count` values that nothing changes meanwhile.
pub unsafe fn array<'a, T>(start: *const T, count: usize, name: &str) -> Outcome<&'a [T]> {
    if count == 0 {
        return Ok(&[]);
    }
    if count > isize::MAX as usize / size_of::<T>() {
        return Err(misuse(format!("{name} cannot hold {count} values")));
    }
    given((!start.is_null()).then(|| unsafe { std::slice::from_raw_parts(start, count) }), name)
}

/// `start` must be NULL, or point to text that ends in a zero.
pub unsafe fn text<'a>(start: *const c_char, name: &str) -> Outcome<&'a str> {
    let bytes = given((!start.is_null()).then(|| unsafe { CStr::from_ptr(start) }), name)?;
    bytes.to_str().map_err(|_| misuse(format!("{name} is not UTF-8")))
}

/// A caller's buffer.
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

    pub fn fill(self, values: &[T]) -> Outcome {
        let (count, capacity) = (values.len(), self.capacity);
        let is_told = self.needed.map(|needed| needed.write(count)).is_some();
        if self.start.is_null() {
            return given((is_told || count == 0).then_some(()), "the buffer");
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
        assert_eq!(message_of(|| Err(misuse("é".repeat(600)))).1, "é".repeat(511));
    }
}
