//! What glazing does with sunlight at each angle, and with heat.

use crate::weather::constants::{STEFAN_BOLTZMANN, ZERO_CELSIUS_K};
use crate::weather::karlsson_roos::relative_gain;

/// Of the tables, in the cosine of the angle of incidence.
const INTERVALS: usize = 128;
const GLASS_INDEX: f64 = 1.526;
pub const GLASS_EMISSIVITY: f64 = 0.84;
/// EN 673 rates glazing at this mean temperature, with this difference across all its gaps.
pub const RATING_K: f64 = ZERO_CELSIUS_K + 10.0;
const RATING_DIFFERENCE_K: f64 = 15.0;
/// The two surface resistances that a window's U-value includes (EN ISO 10077-1).
pub const RATED_FILMS_M2K_W: f64 = 0.13 + 0.04;

pub const GAS_NAMES: [&str; 4] = ["air", "argon", "krypton", "xenon"];
/// Density, viscosity, conductivity and specific heat at 10 C, in SI units (EN 673).
const GASES: [[f64; 4]; 4] = [
    [1.232, 1.761e-5, 2.496e-2, 1008.0],
    [1.699, 2.164e-5, 1.684e-2, 519.0],
    [3.560, 2.400e-5, 0.900e-2, 245.0],
    [5.689, 2.226e-5, 0.529e-2, 161.0],
];

/// Pairs are the side that faces out, then the side that faces in.
#[derive(Debug, Clone, Copy)]
pub struct Pane {
    pub resistance_m2k_w: f64,
    pub transmittance: f64,
    pub reflectance: [f64; 2],
    pub emissivity: [f64; 2],
}

#[derive(Debug, Clone, Copy)]
pub struct Gap {
    pub width_m: f64,
    /// A position in [`GAS_NAMES`].
    pub gas: usize,
}

/// Shares of the light that arrives. Absorbed light goes to the two faces.
#[derive(Debug, Clone, Copy, Default)]
pub struct Fate {
    pub transmitted: f64,
    pub outside: f64,
    pub inside: f64,
}

impl Fate {
    #[inline]
    pub fn plus(self, amount: f64, other: Self) -> Self {
        Self {
            transmitted: self.transmitted + amount * other.transmitted,
            outside: self.outside + amount * other.outside,
            inside: self.inside + amount * other.inside,
        }
    }
}

#[derive(Debug, Clone)]
pub struct Glazing {
    /// From face to face, at the rating temperature.
    pub conductance_w_m2k: f64,
    /// Its rise with the cube of the mean absolute temperature, by radiation across the gaps.
    pub radiation_w_m2k4: f64,
    /// Outside, then inside.
    pub emissivity: [f64; 2],
    pub diffuse: Fate,
    pub diffuse_from_room: Fate,
    by_cosine: Vec<Fate>,
}

impl Glazing {
    /// From a data sheet. All of the gain counts as transmitted.
    pub fn rated(u_w_m2k: f64, g_value: f64, panes: f64, category: f64) -> Self {
        let by_cosine = tabulate(|cosine| {
            let gain = g_value * relative_gain(cosine.acos().to_degrees() / 90.0, panes, category);
            Fate { transmitted: gain.max(0.0), ..Fate::default() }
        });
        let diffuse = over_hemisphere(&by_cosine);
        Self {
            conductance_w_m2k: 1.0 / (1.0 / u_w_m2k - RATED_FILMS_M2K_W),
            radiation_w_m2k4: 0.0,
            emissivity: [GLASS_EMISSIVITY; 2],
            diffuse,
            diffuse_from_room: diffuse,
            by_cosine,
        }
    }

    /// From the outside in, with a gap between each two panes.
    pub fn layered(panes: &[Pane], gaps: &[Gap]) -> Self {
        let (mut resistance, mut softening, mut depths) = (0.0, 0.0, Vec::new());
        for (index, pane) in panes.iter().enumerate() {
            depths.push(resistance + 0.5 * pane.resistance_m2k_w);
            resistance += pane.resistance_m2k_w;
            if let Some(gap) = gaps.get(index) {
                let exchange = 1.0 / pane.emissivity[1] + 1.0 / panes[index + 1].emissivity[0];
                let radiation = 4.0 * STEFAN_BOLTZMANN / (exchange - 1.0);
                let conductance = radiation * RATING_K.powi(3) + gap.conductance(gaps.len());
                resistance += 1.0 / conductance;
                softening += radiation / conductance.powi(2);
            }
        }
        let inward: Vec<_> = depths.iter().map(|depth| depth / resistance).collect();
        let stack: Vec<_> = panes.iter().copied().zip(inward).collect();
        let turned: Vec<_> = (stack.iter().rev())
            .map(|&(mut pane, inward)| {
                pane.reflectance.reverse();
                (pane, inward)
            })
            .collect();
        let by_cosine = tabulate(|cosine| through_stack(&stack, cosine));
        Self {
            conductance_w_m2k: 1.0 / resistance,
            radiation_w_m2k4: softening / resistance.powi(2),
            emissivity: [panes[0].emissivity[0], panes[panes.len() - 1].emissivity[1]],
            diffuse: over_hemisphere(&by_cosine),
            diffuse_from_room: over_hemisphere(&tabulate(|cosine| through_stack(&turned, cosine))),
            by_cosine,
        }
    }

    #[inline]
    pub fn at(&self, cos_incidence: f64) -> Fate {
        let position = cos_incidence * INTERVALS as f64;
        let below = (position as u32).min(INTERVALS as u32 - 1);
        let (share, pair) = (position - f64::from(below), &self.by_cosine[below as usize..][..2]);
        Fate::default().plus(1.0 - share, pair[0]).plus(share, pair[1])
    }
}

impl Gap {
    /// By conduction and convection, when upright (EN 673).
    fn conductance(&self, gap_count: usize) -> f64 {
        let [density, viscosity, conductivity, specific_heat] = GASES[self.gas];
        let buoyancy = 9.81 * RATING_DIFFERENCE_K / gap_count as f64 / RATING_K;
        let rayleigh = buoyancy * self.width_m.powi(3) * density.powi(2) * specific_heat
            / (viscosity * conductivity);
        (0.035 * rayleigh.powf(0.38)).max(1.0) * conductivity / self.width_m
    }
}

/// Light at a grazing angle is all reflected.
fn tabulate(fate: impl Fn(f64) -> Fate) -> Vec<Fate> {
    let others = (1..=INTERVALS).map(|index| fate(index as f64 / INTERVALS as f64));
    [Fate::default()].into_iter().chain(others).collect()
}

/// By the trapezium rule.
fn over_hemisphere(by_cosine: &[Fate]) -> Fate {
    by_cosine.iter().enumerate().fold(Fate::default(), |sum, (index, &fate)| {
        let weight = if index == INTERVALS { index } else { 2 * index };
        sum.plus(weight as f64 / (INTERVALS * INTERVALS) as f64, fate)
    })
}

/// Transmittance and reflectance of uncoated glass, by Fresnel and Bouguer. `clarity` is what passes
/// from face to face at right angles.
fn plain_glass(clarity: f64, cosine: f64) -> (f64, f64) {
    let refracted = (1.0 - (1.0 - cosine * cosine) / GLASS_INDEX.powi(2)).sqrt();
    let passed = clarity.powf(1.0 / refracted);
    let [across, along] = [(cosine, refracted), (refracted, cosine)].map(|(a, b)| {
        let face = ((a - GLASS_INDEX * b) / (a + GLASS_INDEX * b)).powi(2);
        let transmitted = (1.0 - face).powi(2) * passed / (1.0 - (face * passed).powi(2));
        (transmitted, face * (1.0 + passed * transmitted))
    });
    (0.5 * (across.0 + along.0), 0.5 * (across.1 + along.1))
}

impl Pane {
    /// Transmittance and reflectances. They vary as those of uncoated glass that passes as much.
    fn at(&self, cosine: f64) -> (f64, [f64; 2]) {
        let face = ((GLASS_INDEX - 1.0) / (GLASS_INDEX + 1.0)).powi(2);
        let (both, target) = ((1.0 - face).powi(2), self.transmittance.max(1e-6));
        let clarity = (2.0 * target / (both + both.hypot(2.0 * face * target))).min(1.0);
        let (normal, oblique) = (plain_glass(clarity, 1.0), plain_glass(clarity, cosine));
        let entering = (1.0 - oblique.1) / (1.0 - normal.1);
        let reflectance = self.reflectance.map(|value| (1.0 - (1.0 - value) * entering).max(0.0));
        let most = 1.0 - reflectance[0].max(reflectance[1]);
        ((self.transmittance * oblique.0 / normal.0).min(most), reflectance)
    }
}

/// Each pane comes with the share of its absorbed light that goes to the room's face. As in
/// ISO 15099, light reaches every pane unpolarised.
fn through_stack(stack: &[(Pane, f64)], cosine: f64) -> Fate {
    let panes: Vec<_> = stack.iter().map(|(pane, _)| pane.at(cosine)).collect();
    // What all the panes behind each one reflect, and what goes on to them.
    let (mut behind, mut reflected) = (vec![(0.0, 0.0); panes.len()], 0.0);
    for (&(transmittance, [front, back]), behind) in panes.iter().zip(&mut behind).rev() {
        let onward = transmittance / (1.0 - back * reflected).max(f64::EPSILON);
        *behind = (reflected, onward);
        reflected = front + onward * reflected * transmittance;
    }
    let mut fate = Fate { transmitted: 1.0, ..Fate::default() };
    for (index, &(transmittance, [front, back])) in panes.iter().enumerate() {
        let (reflected, onward) = behind[index];
        let absorbed = fate.transmitted
            * (1.0 - transmittance - front + onward * reflected * (1.0 - transmittance - back));
        fate.inside += absorbed * stack[index].1;
        fate.outside += absorbed * (1.0 - stack[index].1);
        fate.transmitted *= onward;
    }
    fate
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pane(transmittance: f64, reflectance: f64, inner_emissivity: f64) -> Pane {
        let emissivity = [0.837, inner_emissivity];
        Pane { resistance_m2k_w: 0.004, transmittance, reflectance: [reflectance; 2], emissivity }
    }

    #[test]
    fn two_panes_follow_the_series_of_their_reflections() {
        let glazing =
            Glazing::layered(&[pane(0.8, 0.07, 0.837); 2], &[Gap { width_m: 0.012, gas: 0 }]);
        let (normal, bounces) = (glazing.at(1.0), 1.0 / (1.0 - 0.07 * 0.07));
        assert!((normal.transmitted - 0.64 * bounces).abs() < 1e-12);
        let reflected = 0.07 + 0.64 * 0.07 * bounces;
        assert!(
            (normal.transmitted + normal.inside + normal.outside + reflected - 1.0).abs() < 1e-12
        );
        assert!(
            (glazing.diffuse.transmitted - glazing.diffuse_from_room.transmitted).abs() < 1e-12
        );
    }

    #[test]
    fn glass_that_absorbs_nothing_follows_stokes() {
        let face = (0.526_f64 / 2.526).powi(2);
        let clear = pane((1.0 - face) / (1.0 + face), 2.0 * face / (1.0 + face), 0.837);
        // At 60 degrees its faces reflect 0.185 of one polarisation and 0.001 of the other.
        let expected = 0.5 * (0.815 / 1.185 + 0.999 / 1.001);
        assert!((Glazing::layered(&[clear], &[]).at(0.5).transmitted - expected).abs() < 1e-3);
    }

    #[test]
    fn common_units_have_their_catalogue_u_values() {
        for (emissivity, gas, width_m, expected) in
            [(0.837, 0, 0.012, 2.85), (0.037, 1, 0.016, 1.1)]
        {
            let panes = [pane(0.8, 0.07, emissivity), pane(0.8, 0.07, 0.837)];
            let glazing = Glazing::layered(&panes, &[Gap { width_m, gas }]);
            let u_value = 1.0 / (1.0 / glazing.conductance_w_m2k + RATED_FILMS_M2K_W);
            assert!((u_value - expected).abs() < 0.05, "{u_value}");
        }
    }
}
