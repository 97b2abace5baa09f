//! Finds one buckling mode by the Lanczos method.
//!
//! With the stiffness K + λG factorised at a factor λ, the largest eigenvalue of (K + λG)⁻¹(-G) is
//! one over the *margin*: how much further λ can rise before the structure buckles.

use super::tangent::{Field, Tangent};
use crate::frame::model::vector::inner;

/// A step this short beside the others is round-off: there are no more modes to find.
const EXHAUSTED: f64 = 1e-6;
/// The error of an eigenvalue is its residual squared over the gap to the next one. That gap is
/// unknown, and is guessed to be the eigenvalue over this number.
const VALUE_OVER_GAP: f64 = 30.0;
/// The starting shape is scaled to this many times the noise that is added to it.
const START_OVER_NOISE: f64 = 100.0;
/// This many bisections narrow an eigenvalue down to round-off.
const BISECTIONS: usize = 50;

/// Says when the steps stop.
#[derive(Clone, Copy)]
pub struct Effort {
    pub most_steps: usize,
    /// The residual to reach, as a share of the eigenvalue. It leaves an error of about its square.
    pub tolerance: f64,
}

/// An approximate mode.
pub struct Estimate {
    /// The displacements of the mode, scaled to unit strain energy.
    pub mode: Field,
    /// The loads that cause those displacements.
    pub loads: Field,
    /// An upper bound on the margin. It is infinite if no mode has shown itself.
    pub margin: f64,
    /// A value that the margin probably reaches.
    pub likely_margin: f64,
}

fn work(a: &Field, b: &Field) -> f64 {
    inner(a.as_flattened(), b.as_flattened())
}

/// Finds the mode that buckles first above the factorised state, beginning from the shape `start`.
/// It looks only among the shapes that are orthogonal to those `found` under the same stiffness.
pub fn iterate(
    tangent: &mut Tangent,
    start: &[[f64; 6]],
    found: &[Estimate],
    effort: Effort,
) -> Estimate {
    // The steps build a tridiagonal matrix. `value` and `weights` are its highest eigenpair.
    let (mut diagonal, mut beside) = (Vec::new(), Vec::new());
    let (mut basis, mut weights): (Vec<[Field; 2]>, _) = (Vec::new(), Vec::new());
    let (mut value, mut residual) = (0.0, 0.0);
    // Each shape is kept with the loads that cause it, so the stiffness is never multiplied out.
    let lever = tangent.solution.structure.typical_length;
    let mut loads = tangent.destabilise(&perturbed(start, lever, found.len()));
    // If the start is mostly made of modes already found, what remains of it is round-off.
    let mut removed_energy = 0.0;
    loop {
        for Estimate { mode, loads: own, .. } in found {
            let shared = work(mode, &loads);
            add_scaled(&mut loads, -shared, own);
            if basis.is_empty() {
                removed_energy += shared * shared;
            }
        }
        let mut shape = tangent.solve(&loads);
        let norm = work(&shape, &loads).max(0.0).sqrt();
        if let Some(last) = weights.last() {
            residual = norm * last;
            beside.push(norm);
        }
        let size = if basis.is_empty() {
            removed_energy.sqrt()
        } else {
            largest_entry(&diagonal, &beside)
        };
        if norm <= EXHAUSTED * size
            || basis.len() == effort.most_steps
            || residual < effort.tolerance * value
        {
            break;
        }
        for vector in [&mut shape, &mut loads] {
            vector.as_flattened_mut().iter_mut().for_each(|entry| *entry *= 1.0 / norm);
        }
        let mut next = tangent.destabilise(&shape);
        let along = work(&shape, &next);
        add_scaled(&mut next, -along, &loads);
        if let Some([_, earlier]) = basis.last() {
            add_scaled(&mut next, -norm, earlier);
        }
        diagonal.push(along);
        basis.push([shape, std::mem::replace(&mut loads, next)]);
        (value, weights) = highest_pair(&diagonal, &beside);
    }
    let [mut mode, mut loads] = [(); 2].map(|()| vec![[0.0; 6]; start.len()]);
    for ([shape, own], weight) in basis.iter().zip(weights) {
        add_scaled(&mut mode, weight, shape);
        add_scaled(&mut loads, weight, own);
    }
    // Rayleigh's quotient is a bound whatever round-off has done to the steps.
    let (energy, push) = (work(&mode, &loads), work(&mode, &tangent.destabilise(&mode)));
    let margin = if energy > 0.0 && push > 0.0 { energy / push } else { f64::INFINITY };
    if energy > 0.0 {
        let entries = mode.as_flattened_mut().iter_mut().chain(loads.as_flattened_mut());
        entries.for_each(|entry| *entry /= energy.sqrt());
    }
    let error = residual.min(VALUE_OVER_GAP * residual * residual / value.abs());
    Estimate { mode, loads, margin, likely_margin: margin.min(1.0 / (value + error)) }
}

fn largest_entry(diagonal: &[f64], beside: &[f64]) -> f64 {
    diagonal.iter().chain(beside).map(|entry| entry.abs()).fold(0.0, f64::max)
}

/// Adds noise to a shape, so that no symmetry can hide the lowest mode. Each `draw` gives other
/// noise, since a repeated eigenvalue would otherwise show only one of its modes. `lever` is a
/// length that makes translations comparable with rotations.
fn perturbed(shape: &[[f64; 6]], lever: f64, draw: usize) -> Field {
    let levers = [lever, lever, lever, 1.0, 1.0, 1.0];
    let squares = shape.iter().flat_map(|node| (0..6).map(|at| (node[at] / levers[at]).powi(2)));
    let size = (squares.sum::<f64>() / (6 * shape.len()) as f64).sqrt();
    let scale = if size > 0.0 { START_OVER_NOISE / size } else { 0.0 };
    let mut random = fastrand::Rng::with_seed(draw as u64);
    let mut entry =
        |node: &[f64; 6], at| node[at] * scale + levers[at] * (2.0 * random.f64() - 1.0);
    shape.iter().map(|node| std::array::from_fn(|at: usize| entry(node, at))).collect()
}

fn add_scaled(sum: &mut Field, factor: f64, term: &Field) {
    let pairs = sum.as_flattened_mut().iter_mut().zip(term.as_flattened());
    pairs.for_each(|(sum, term)| *sum += factor * term);
}

/// Finds a small tridiagonal matrix's highest eigenvalue by bisection, and its unit eigenvector.
/// The entries beside the diagonal are positive, and so therefore is the vector.
fn highest_pair(diagonal: &[f64], beside: &[f64]) -> (f64, Vec<f64>) {
    // The pivots of `shift` less the matrix are all positive exactly if `shift` is above the value.
    let pivots = |shift: f64| {
        let links = [0.0].into_iter().chain(beside.iter().copied());
        diagonal.iter().zip(links).scan(1.0, move |pivot, (entry, link)| {
            *pivot = shift - entry - link * link / *pivot;
            Some(*pivot)
        })
    };
    // A row has three entries, so by Gershgorin's theorem no eigenvalue is larger than this.
    let reach = 3.0 * largest_entry(diagonal, beside);
    if reach == 0.0 {
        return (0.0, vec![1.0]);
    }
    let (mut below, mut above) = (-reach, reach);
    for _ in 0..BISECTIONS {
        let middle = (below + above) / 2.0;
        match pivots(middle).all(|pivot| pivot > 0.0) {
            true => above = middle,
            false => below = middle,
        }
    }
    // One step of inverse iteration gives the vector, since the shift is so near the eigenvalue.
    let (pivots, mut vector) = (pivots(above).collect::<Vec<_>>(), vec![1.0; diagonal.len()]);
    for row in 1..vector.len() {
        vector[row] += beside[row - 1] / pivots[row - 1] * vector[row - 1];
    }
    for row in (0..vector.len()).rev() {
        let from_next = vector.get(row + 1).map_or(0.0, |next| beside[row] * next);
        vector[row] = (vector[row] + from_next) / pivots[row];
    }
    let norm = inner(&vector, &vector).sqrt();
    (below, vector.into_iter().map(|entry| entry / norm).collect())
}
