//! Takes the EPW text out of a gzip file or a zip archive.

use std::borrow::Cow;
use std::fmt::Display;
use std::io::{Cursor, Read};
use std::path::Path;

use flate2::read::MultiGzDecoder;
use zip::ZipArchive;

use crate::error::{InputError, Result, refuse};
use crate::input::names::{listed, quoted};
use crate::platform::files;

/// Reads a weather file, packed or not, and returns its EPW text without checking it.
pub fn read_unpacked(path: &Path) -> Result<Vec<u8>> {
    Ok(unpack(&files::read_file(path)?)?.into_owned())
}

/// Returns the text inside packed weather, or the bytes themselves if they are not packed. The
/// first bytes tell the kinds apart, whatever the file's name.
pub fn unpack(bytes: &[u8]) -> Result<Cow<'_, [u8]>> {
    files::check_size(bytes.len() as u64)?;
    match bytes {
        [0x1f, 0x8b, ..] => inflate(MultiGzDecoder::new(bytes)).map(Cow::Owned),
        [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => from_zip(bytes).map(Cow::Owned),
        _ => Ok(Cow::Borrowed(bytes)),
    }
}

fn damaged(error: impl Display) -> InputError {
    InputError::new(format!("cannot be unpacked; it may be truncated or damaged ({error})"))
}

/// Reads a stream up to the limit on a file's size, since the size that an archive states may be
/// false.
fn inflate(packed: impl Read) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    packed.take(files::MAX_FILE_BYTES + 1).read_to_end(&mut bytes).map_err(damaged)?;
    files::check_size(bytes.len() as u64).map_err(|error| error.within("unpacked"))?;
    Ok(bytes)
}

fn from_zip(bytes: &[u8]) -> Result<Vec<u8>> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let names: Vec<_> = (0..archive.len())
        .filter_map(|index| Some((index, archive.name_for_index(index)?.ok()?.into_owned())))
        .collect();
    let epws: Vec<_> = names.iter().filter(|(_, name)| is_epw(name)).cloned().collect();
    let list = |entries: &[(usize, String)]| {
        listed(&entries.iter().map(|(_, name)| quoted(name)).collect::<Vec<_>>())
    };
    match epws[..] {
        [(index, _)] => inflate(archive.by_index(index).map_err(|error| {
            InputError::new(format!("cannot be unpacked ({error}); unzip it and name the .epw"))
        })?),
        [] if names.is_empty() => refuse!("the zip archive is empty"),
        [] if names.iter().any(|(_, name)| name == "xl/workbook.xml") => {
            refuse!("is a workbook, not an EPW file; save its sheet as CSV")
        }
        [] => refuse!("the zip archive holds no .epw file, only {}", list(&names)),
        _ => refuse!(
            "the zip archive holds {} EPW files ({}); unzip it and name one",
            epws.len(),
            list(&epws)
        ),
    }
}

/// Tells whether an entry is an EPW file, and not the hidden `._NAME` that macOS adds beside it.
fn is_epw(path: &str) -> bool {
    let name = path.rsplit(['/', '\\']).next().unwrap_or(path);
    name.to_lowercase().ends_with(".epw") && !name.starts_with("._")
}
