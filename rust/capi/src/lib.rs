//! The C library `libbldopt`. It converts types between C and the engine, and does nothing else.
//!
//! cbindgen makes `include/bldopt.h` from the exported items and their doc comments. It does not
//! expand macros, so each function spells out its own signature, and shares its logic through
//! `boundary`.

mod analysis;
mod boundary;
mod frame;
mod solver;
mod supercube;
mod thermal;
mod weather;

use std::ffi::c_char;

/// Such as "0.1.0". The text is the library's own, and is never freed.
#[unsafe(no_mangle)]
pub extern "C" fn bldopt_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
