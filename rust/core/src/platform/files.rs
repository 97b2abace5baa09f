//! Reads a user's file, up to a limit on its size.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::error::{InputError, Result, refuse};

pub const MAX_FILE_BYTES: u64 = 256 << 20;

/// Refuses a file, or its unpacked contents, of more than [`MAX_FILE_BYTES`].
pub fn check_size(bytes: u64) -> Result<()> {
    if bytes > MAX_FILE_BYTES {
        refuse!("larger than the limit of {} MiB", MAX_FILE_BYTES >> 20);
    }
    Ok(())
}

pub fn read_file(path: &Path) -> Result<Vec<u8>> {
    let unreadable = |error| InputError::new(format!("cannot be read: {error}"));
    let file = File::open(path).map_err(unreadable)?;
    check_size(file.metadata().map_err(unreadable)?.len())?;
    // A pipe reports no length, so the read is bounded too.
    let mut bytes = Vec::new();
    file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    check_size(bytes.len() as u64)?;
    Ok(bytes)
}
