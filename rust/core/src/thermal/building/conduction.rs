//! Reduces heat conduction through a layered construction to a few decaying modes.
//!
//! A mode is a profile of temperature through the wall that keeps its shape and dies away at its
//! own rate. Each is an exact solution of the heat equation, and acts as one resistance and one
//! capacity of the network. With the faces' temperatures held for a step, the mean flows follow
//! exactly. The wall only stores and passes heat, so no length of step is unstable.
//!
//! In this file, `root` is the square root of a mode's rate of decay.

use std::f64::consts::PI;

use crate::error::{Result, refuse};

/// A mode that decays by more than this many time constants in a step is taken to settle at once.
/// It keeps its share of the heat capacity.
const FASTEST_DECAY: f64 = 5.0;
const MAX_MODES: usize = 1_000;

/// One layer of a construction. An air gap has no capacity.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Layer {
    pub resistance_m2k_w: f64,
    pub capacity_j_m2k: f64,
}

/// One mode's coefficients.
///
/// Each step, `state = decay * state + inside * T_inside + outside * T_outside`. The next step's
/// flows out of the wall then gain `inside * state` and `outside * state`.
#[derive(Debug, Clone, Copy, Default)]
pub struct Mode {
    pub decay: f64,
    pub inside: f64,
    pub outside: f64,
}

/// A symmetric 2 x 2 matrix over a wall's two faces, in W/m2K.
#[derive(Debug, Clone, Copy, Default)]
pub struct FaceMatrix {
    pub inside: f64,
    pub across: f64,
    pub outside: f64,
}

/// The coefficients of one square metre of a construction, for one length of step.
#[derive(Debug, Clone)]
pub struct Conduction {
    pub conductance_w_m2k: f64,
    pub capacity_j_m2k: f64,
    /// Turns the faces' temperatures in a step into the flows into the wall in that same step.
    pub response: FaceMatrix,
    /// The capacity that settles within a step, divided by the step's length.
    pub settled: FaceMatrix,
    pub modes: Vec<Mode>,
}

impl Conduction {
    /// Finds the modes of layers that are listed from the outside in.
    pub fn new(layers: &[Layer], step_s: f64) -> Result<Self> {
        let resistance: f64 = layers.iter().map(|layer| layer.resistance_m2k_w).sum();
        let conductance = 1.0 / resistance;
        let mut settled = capacities(layers, resistance, step_s);
        let mut response = FaceMatrix {
            inside: settled.inside + conductance,
            across: settled.across - conductance,
            outside: settled.outside + conductance,
        };
        let highest = (FASTEST_DECAY / step_s).sqrt();
        let count = (phase(layers, highest) / PI).floor() as usize;
        if count > MAX_MODES {
            refuse!("is too massive for steps of {step_s} s; check its units, or take fewer steps");
        }
        let mut modes = Vec::with_capacity(count);
        for order in 1..=count {
            let root = root_of_rate(layers, order, highest);
            let [outside, inside] = couplings(layers, root).map(|value| value / step_s.sqrt());
            let decay = (-root * root * step_s).exp();
            settled.remove(1.0, inside, outside);
            response.remove(decay, inside, outside);
            let reached = 1.0 - decay;
            modes.push(Mode { decay, inside: inside * reached, outside: outside * reached });
        }
        let capacity_j_m2k = layers.iter().map(|layer| layer.capacity_j_m2k).sum();
        Ok(Self { conductance_w_m2k: conductance, capacity_j_m2k, response, settled, modes })
    }

    /// Makes a construction that stores no heat, such as a window.
    pub fn massless(conductance_w_m2k: f64) -> Self {
        let g = conductance_w_m2k;
        Self {
            conductance_w_m2k,
            capacity_j_m2k: 0.0,
            response: FaceMatrix { inside: g, across: -g, outside: g },
            settled: FaceMatrix::default(),
            modes: Vec::new(),
        }
    }

    /// Returns the construction as the zone on its other side sees it.
    pub fn reversed(&self) -> Self {
        let mut other = self.clone();
        for pair in [&mut other.response, &mut other.settled] {
            std::mem::swap(&mut pair.inside, &mut pair.outside);
        }
        for mode in &mut other.modes {
            std::mem::swap(&mut mode.inside, &mut mode.outside);
        }
        other
    }
}

impl FaceMatrix {
    /// Takes away a share of the capacity of a mode that has these couplings to the faces.
    fn remove(&mut self, share: f64, inside: f64, outside: f64) {
        self.inside -= share * inside * inside;
        self.across -= share * inside * outside;
        self.outside -= share * outside * outside;
    }
}

/// Returns the wall's whole capacity divided by the step's length. It is shared between the faces
/// by the steady profile of temperature.
fn capacities(layers: &[Layer], resistance: f64, step_s: f64) -> FaceMatrix {
    let (mut all, mut start) = (FaceMatrix::default(), 0.0);
    for layer in layers {
        let end = start + layer.resistance_m2k_w / resistance;
        let (mean, square) = ((start + end) / 2.0, (start * start + start * end + end * end) / 3.0);
        let capacity = layer.capacity_j_m2k / step_s;
        all.inside += capacity * square;
        all.across += capacity * (mean - square);
        all.outside += capacity * (1.0 - 2.0 * mean + square);
        start = end;
    }
    all
}

impl Layer {
    /// A mode is a sine wave within each layer. This returns the angle that the wave turns through
    /// in this layer, and the ratio of its flow's amplitude to its temperature's.
    fn wave(&self, root: f64) -> (f64, f64) {
        let admittance = root * (self.capacity_j_m2k / self.resistance_m2k_w).sqrt();
        (admittance * self.resistance_m2k_w, admittance)
    }
}

/// Returns the Pruefer angle at the far face. It rises with `root`, and passes a multiple of pi at
/// each mode, so it both counts the modes and locates them.
fn phase(layers: &[Layer], root: f64) -> f64 {
    let (mut turns, mut ratio) = (0.0, 0.0);
    for layer in layers {
        if layer.capacity_j_m2k == 0.0 {
            ratio += layer.resistance_m2k_w;
            continue;
        }
        let (angle, admittance) = layer.wave(root);
        let angle = angle + (admittance * ratio).atan();
        let whole = (angle / PI).round();
        turns += whole;
        ratio = (angle - whole * PI).tan() / admittance;
    }
    turns * PI + ratio.atan()
}

/// Finds the `root` of one mode by bisection. The slowest mode has the `order` 1.
fn root_of_rate(layers: &[Layer], order: usize, highest: f64) -> f64 {
    let (mut low, mut high) = (0.0, highest);
    while high - low > 4.0 * f64::EPSILON * high {
        let middle = 0.5 * (low + high);
        if phase(layers, middle) < order as f64 * PI { low = middle } else { high = middle }
    }
    high
}

/// A mode's shape where two layers meet, as found by the shooting method: by following it from a
/// face at which its temperature is zero and its flow is one.
#[derive(Clone, Copy)]
struct Shot {
    temperature: f64,
    flow: f64,
    /// The integral of capacity times temperature squared, over the layers crossed so far.
    norm: f64,
}

fn shoot<'a>(layers: impl Iterator<Item = &'a Layer>, root: f64) -> Vec<Shot> {
    let mut shot = Shot { temperature: 0.0, flow: 1.0, norm: 0.0 };
    let mut shots = vec![shot];
    for layer in layers {
        if layer.capacity_j_m2k == 0.0 {
            shot.temperature += shot.flow * layer.resistance_m2k_w;
        } else {
            let (angle, admittance) = layer.wave(root);
            let (sin, cos) = angle.sin_cos();
            let (a, b) = (shot.temperature, shot.flow / admittance);
            let uneven = ((a * a - b * b) * cos + 2.0 * a * b * sin) * sin / angle;
            shot.norm += 0.5 * layer.capacity_j_m2k * (a * a + b * b + uneven);
            shot.temperature = a * cos + b * sin;
            shot.flow = admittance * (b * cos - a * sin);
        }
        shots.push(shot);
    }
    shots
}

/// Returns how strongly the first face and the last face excite a mode.
fn couplings(layers: &[Layer], root: f64) -> [f64; 2] {
    // A shape that is followed to where it dies away is lost in rounding. So it is shot from both
    // faces, and the two halves are joined at its peak.
    let (forward, backward) = (shoot(layers.iter(), root), shoot(layers.iter().rev(), root));
    let size = |shot: &Shot| shot.temperature.hypot(shot.flow);
    let (first, last) = (forward.iter().zip(backward.iter().rev()))
        .max_by(|a, b| (size(a.0) * size(a.1)).total_cmp(&(size(b.0) * size(b.1))))
        .expect("a construction has faces");
    let scale =
        (first.temperature * last.temperature - first.flow * last.flow) / size(last).powi(2);
    let coupling = 1.0 / (root * root * (first.norm + scale * scale * last.norm).sqrt());
    [coupling, coupling * scale]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_plain_slab_has_the_modes_of_its_fourier_series() {
        let (resistance, capacity, step) = (0.2, 4e5, 600.0);
        let third = Layer { resistance_m2k_w: resistance / 3.0, capacity_j_m2k: capacity / 3.0 };
        let slab = Conduction::new(&[third; 3], step).unwrap();
        assert_eq!(slab.modes.len(), 8);
        for (mode, order) in slab.modes.iter().zip(1..) {
            let angle = f64::from(order) * PI;
            let decay = (-angle * angle * step / (resistance * capacity)).exp();
            let coupling = (1.0 - decay) * (2.0 * capacity / step).sqrt() / angle;
            assert!((mode.decay - decay).abs() < 1e-13);
            assert!((mode.outside / coupling - 1.0).abs() < 1e-12);
            assert!((mode.inside / coupling + (-1.0_f64).powi(order)).abs() < 1e-12);
        }
    }

    #[test]
    fn any_stack_is_passive_and_the_same_from_either_side() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let mut layers: Vec<_> = (0..random.usize(1..=20))
                .map(|_| Layer {
                    resistance_m2k_w: 10_f64.powf(5.5 * random.f64() - 5.0),
                    capacity_j_m2k: 10_f64.powf(4.0 * random.f64() + 1.5)
                        * f64::from(random.u8(0..5).min(1)),
                })
                .collect();
            let wall = Conduction::new(&layers, 900.0).unwrap();
            let FaceMatrix { inside, across, outside } = wall.settled;
            assert!(inside >= 0.0 && inside * outside >= across * across, "{layers:?}");
            layers.reverse();
            let other = Conduction::new(&layers, 900.0).unwrap().reversed().response;
            assert!((other.inside / wall.response.inside - 1.0).abs() < 1e-8, "{layers:?}");
            assert!((other.across - wall.response.across).abs() < 1e-8 * other.inside);
        }
    }
}
