//! Exports the functions that read, change and describe a frame model.

use std::ffi::{c_char, c_void};
use std::mem::MaybeUninit;
use std::sync::Arc;

use bldopt_core::frame::Model;

use crate::boundary::*;

/// A frame model. It never changes.
pub struct BldoptFrame(pub Arc<Model>);

#[repr(u32)]
#[derive(Clone, Copy)]
pub enum BldoptFrameList {
    Nodes,
    Members,
    /// A *design* is a position in this list for each member.
    Sections,
    Cases,
    Combinations,
    /// Length, force and mass. Every number is in these units.
    Units,
    /// What is legal in the model but probably not meant.
    Warnings,
}

impl BldoptFrame {
    /// Returns the length of a list, and its entry at `index` if it has one.
    fn list(&self, list: u32, index: usize) -> Outcome<(usize, Option<&str>)> {
        use BldoptFrameList::*;
        macro_rules! ids {
            ($records:expr) => {
                ($records.len(), $records.get(index).map(|record| &*record.id))
            };
        }
        let all = [Nodes, Members, Sections, Cases, Combinations, Units, Warnings];
        let model = &*self.0;
        let units = [&model.units.length, &model.units.force, &model.units.mass];
        Ok(match one_of(&all, list, "BldoptFrameList")? {
            Nodes => ids!(model.nodes),
            Members => ids!(model.members),
            Sections => ids!(model.sections),
            Cases => ids!(model.load_cases),
            Combinations => ids!(model.combinations),
            Units => (units.len(), units.get(index).map(|unit| unit.name)),
            Warnings => (model.warnings.len(), model.warnings.get(index).map(String::as_str)),
        })
    }
}

/// Reads a model's JSON file.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bldopt_frame_load(
    path: *const c_char,
    frame: Option<&mut MaybeUninit<*mut BldoptFrame>>,
    error: Option<&mut MaybeUninit<BldoptError>>,
) -> BldoptStatus {
    guard_handle(frame, error, || Ok(BldoptFrame(Model::load(unsafe { text(path, "path") }?)?)))
}

/// Reads the contents of such a file.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bldopt_frame_from_bytes(
    bytes: *const c_void,
    count: usize,
    frame: Option<&mut MaybeUninit<*mut BldoptFrame>>,
    error: Option<&mut MaybeUninit<BldoptError>>,
) -> BldoptStatus {
    guard_handle(frame, error, || {
        Ok(BldoptFrame(Model::from_bytes(unsafe { array(bytes.cast(), count, "bytes") }?, None)?))
    })
}

/// A copy whose strength is checked to "EN1993", "BS5950" or "stress".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bldopt_frame_with_code(
    frame: Option<&BldoptFrame>,
    code: *const c_char,
    copy: Option<&mut MaybeUninit<*mut BldoptFrame>>,
    error: Option<&mut MaybeUninit<BldoptError>>,
) -> BldoptStatus {
    guard_handle(copy, error, || {
        Ok(BldoptFrame(non_null(frame, "frame")?.0.with_code(unsafe { text(code, "code") }?)?))
    })
}

/// A copy that is analysed in another order: "auto", "first" or "second".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bldopt_frame_with_order(
    frame: Option<&BldoptFrame>,
    order: *const c_char,
    copy: Option<&mut MaybeUninit<*mut BldoptFrame>>,
    error: Option<&mut MaybeUninit<BldoptError>>,
) -> BldoptStatus {
    guard_handle(copy, error, || {
        Ok(BldoptFrame(non_null(frame, "frame")?.0.with_order(unsafe { text(order, "order") }?)?))
    })
}

/// A copy with this design as its own.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bldopt_frame_with_design(
    frame: Option<&BldoptFrame>,
    design: *const usize,
    count: usize,
    copy: Option<&mut MaybeUninit<*mut BldoptFrame>>,
    error: Option<&mut MaybeUninit<BldoptError>>,
) -> BldoptStatus {
    guard_handle(copy, error, || {
        let design = unsafe { array(design, count, "design") }?;
        Ok(BldoptFrame(non_null(frame, "frame")?.0.with_design(design)?))
    })
}

/// The length of a `BldoptFrameList`.
#[unsafe(no_mangle)]
pub extern "C" fn bldopt_frame_count(
    frame: Option<&BldoptFrame>,
    list: u32,
    count: Option<&mut MaybeUninit<usize>>,
    error: Option<&mut MaybeUninit<BldoptError>>,
) -> BldoptStatus {
    guard_value(count, error, || Ok(non_null(frame, "frame")?.list(list, 0)?.0))
}

/// One entry of a `BldoptFrameList`: an id, a unit or a warning.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bldopt_frame_text(
    frame: Option<&BldoptFrame>,
    list: u32,
    index: usize,
    buffer: *mut c_char,
    capacity: usize,
    needed: Option<&mut MaybeUninit<usize>>,
    error: Option<&mut MaybeUninit<BldoptError>>,
) -> BldoptStatus {
    guard(error, || {
        let (count, entry) = non_null(frame, "frame")?.list(list, index)?;
        checked_index(index, count, "index")?;
        unsafe { Buffer::new(buffer, capacity, needed) }.fill_text(entry.unwrap_or_default())
    })
}

/// The model's own design. A member that the file leaves open has its largest candidate.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bldopt_frame_design(
    frame: Option<&BldoptFrame>,
    buffer: *mut usize,
    capacity: usize,
    needed: Option<&mut MaybeUninit<usize>>,
    error: Option<&mut MaybeUninit<BldoptError>>,
) -> BldoptStatus {
    let buffer = unsafe { Buffer::new(buffer, capacity, needed) };
    guard(error, || buffer.fill(&non_null(frame, "frame")?.0.design()))
}

/// The model as the text of a file.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bldopt_frame_to_json(
    frame: Option<&BldoptFrame>,
    buffer: *mut c_char,
    capacity: usize,
    needed: Option<&mut MaybeUninit<usize>>,
    error: Option<&mut MaybeUninit<BldoptError>>,
) -> BldoptStatus {
    let buffer = unsafe { Buffer::new(buffer, capacity, needed) };
    guard(error, || buffer.fill_text(&non_null(frame, "frame")?.0.to_json()))
}

#[unsafe(no_mangle)]
pub extern "C" fn bldopt_frame_free(frame: Option<Box<BldoptFrame>>) {
    drop(frame);
}
