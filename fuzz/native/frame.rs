//! What is read can be written and read again, and is analysed or refused without a panic.

#![no_main]

use bldopt_core::frame::{Model, Solver};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(model) = Model::from_bytes(bytes, None) else { return };
    let again = Model::from_bytes(model.to_json().as_bytes(), None).expect("it reads its own file");
    assert_eq!(again.members.len(), model.members.len());
    let design = model.design();
    if let Ok(analysis) = Solver::new(model, 1).and_then(|mut solver| solver.analyze(&design)) {
        assert!(!analysis.max_utilisation().is_nan());
        analysis.reactions();
    }
});
