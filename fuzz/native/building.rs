//! What is read can be written and read again.

#![no_main]

use bldopt_core::thermal::Building;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(building) = Building::from_bytes(bytes, None) else { return };
    let again = Building::from_bytes(building.to_json().as_bytes(), None);
    assert_eq!(again.expect("it reads its own file").zone_ids(), building.zone_ids());
});
