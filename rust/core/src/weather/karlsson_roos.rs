//! A window's solar gain by angle, after Karlsson and Roos, "Modelling the angular behaviour of the
//! total solar energy transmittance of windows".

/// Returns a window's solar gain as a share of its gain at normal incidence.
///
/// `z` is the angle of incidence divided by 90 degrees. `category` is the paper's number, from 1 to
/// 10, for the kind of coating. The other names are the paper's too.
pub fn relative_gain(z: f64, panes: f64, category: f64) -> f64 {
    let (a, b) = (8.0, 0.25 / category);
    let alpha = 5.2 + 0.7 * category;
    let gamma = 5.26 + 0.06 * panes + (0.73 + 0.04 * panes) * category;
    1.0 - a * z.powf(alpha) - b * z * z - (1.0 - a - b) * z.powf(gamma)
}
