//! A year is too long to mutate well, so the input may also take the place of a few of its lines.

#![no_main]

use std::sync::LazyLock;

use bldopt_core::thermal::Weather;

/// The lines of a sound file.
static YEAR: LazyLock<Vec<Vec<u8>>> = LazyLock::new(|| {
    let file = std::fs::read(std::env::var("BLDOPT_FUZZ_EPW").unwrap()).unwrap();
    file.split_inclusive(|&byte| byte == b'\n').map(<[u8]>::to_vec).collect()
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let spliced = |first: usize, part: &[u8]| {
        let end = YEAR.len().min(first + part.iter().filter(|&&byte| byte == b'\n').count());
        [&YEAR[..first].concat(), part, &YEAR[end..].concat()].concat()
    };
    let file = match bytes {
        [b'<', part @ ..] => spliced(0, part),
        [b'=', part @ ..] => spliced(YEAR.len() / 2, part),
        [b'>', part @ ..] => spliced(YEAR.len() - 4, part),
        _ => bytes.to_vec(),
    };
    if let Ok(weather) = Weather::from_bytes(&file, None) {
        assert!(weather.irradiance(180.0, 90.0, 0.2).unwrap().iter().all(|it| it.is_finite()));
    }
});
