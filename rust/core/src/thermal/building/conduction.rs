//! Heat flow through a layered construction, as a few decaying modes.
//!
//! Each mode is an exact solution of the heat equation, and is one resistance and one capacity of
//! the network. With the faces' temperatures held for a step, the mean flows follow exactly. The
//! wall is passive, so no step length is unstable.

use std::f64::consts::PI;

use crate::error::{Result, refuse};

/// A mode that decays by more than this many time constants in a step settles at once. It keeps
/// its share of the heat capacity.
const FASTEST_DECAY: f64 = 5.0;
const MAX_MODES: usize = 1_000;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Layer {
    pub resistance_m2k_w: f64,
    pub capacity_j_m2k: f64,
}

/// Each step, `state = decay * state + inside * T_inside + outside * T_outside`. The next step's
/// flows out of the wall gain `inside * state` and `outside * state`.
#[derive(Debug, Clone, Copy, Default)]
pub struct Mode {
    pub decay: f64,
    pub inside: f64,
    pub outside: f64,
}

/// A symmetric matrix over the two faces, in W/m2K.
#[derive(Debug, Clone, Copy, Default)]
pub struct Pair {
    pub inside: f64,
    pub across: f64,
    pub outside: f64,
}

/// A square metre of a construction, for one length of step.
#[derive(Debug, Clone)]
pub struct Conduction {
    pub conductance_w_m2k: f64,
    pub capacity_j_m2k: f64,
    /// From the faces' temperatures in a step to the flows into the wall in that step.
    pub response: Pair,
    /// The capacity that settles within a step, over the step's length.
    pub settled: Pair,
    pub modes: Vec<Mode>,
}

impl Conduction {
    /// The layers run from the outside in.
    pub fn new(layers: &[Layer], step_s: f64) -> Result<Self> {
        let resistance: f64 = layers.iter().map(|layer| layer.resistance_m2k_w).sum();
        let conductance = 1.0 / resistance;
        let mut settled = capacities(layers, resistance, step_s);
        let mut response = Pair {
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

    pub fn massless(conductance_w_m2k: f64) -> Self {
        let g = conductance_w_m2k;
        Self {
            conductance_w_m2k,
            capacity_j_m2k: 0.0,
            response: Pair { inside: g, across: -g, outside: g },
            settled: Pair::default(),
            modes: Vec::new(),
        }
    }

    /// As the zone on the other side sees it.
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

impl Pair {
    fn remove(&mut self, share: f64, inside: f64, outside: f64) {
        self.inside -= share * inside * inside;
        self.across -= share * inside * outside;
        self.outside -= share * outside * outside;
    }
}

/// The whole capacity over the step, shared between the faces by the steady temperature profile.
fn capacities(layers: &[Layer], resistance: f64, step_s: f64) -> Pair {
    let (mut all, mut start) = (Pair::default(), 0.0);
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
    /// For a shape that decays at `root` squared: its angle across the layer, and the ratio of its
    /// flow's amplitude to its temperature's.
    fn wave(&self, root: f64) -> (f64, f64) {
        let admittance = root * (self.capacity_j_m2k / self.resistance_m2k_w).sqrt();
        (admittance * self.resistance_m2k_w, admittance)
    }
}

/// The Pruefer angle at the far face, which passes a multiple of pi at each mode.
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

fn root_of_rate(layers: &[Layer], order: usize, highest: f64) -> f64 {
    let (mut low, mut high) = (0.0, highest);
    while high - low > 4.0 * f64::EPSILON * high {
        let middle = 0.5 * (low + high);
        *if phase(layers, middle) < order as f64 * PI { &mut low } else { &mut high } = middle;
    }
    high
}

/// A mode's shape at an interface, followed from a face where its flow is one.
#[derive(Clone, Copy)]
struct Shot {
    temperature: f64,
    flow: f64,
    /// Capacity times temperature squared, over the layers crossed.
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

/// How strongly the first face and the last excite a mode.
fn couplings(layers: &[Layer], root: f64) -> [f64; 2] {
    // A shape followed to where it dies away is lost in rounding, so two shots meet at its peak.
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
            let Pair { inside, across, outside } = wall.settled;
            assert!(inside >= 0.0 && inside * outside >= across * across, "{layers:?}");
            layers.reverse();
            let other = Conduction::new(&layers, 900.0).unwrap().reversed().response;
            assert!((other.inside / wall.response.inside - 1.0).abs() < 1e-8, "{layers:?}");
            assert!((other.across - wall.response.across).abs() < 1e-8 * other.inside);
        }
    }
}
