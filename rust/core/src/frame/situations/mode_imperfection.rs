//! Scales a buckling mode into an imperfection, by EN 1993-1-1 5.3.2(11).
//!
//! The clause makes the mode's stress, where it is largest, α (λ - 0.2) / λ² of the resistance.
//! Here α is the imperfection factor, and λ is the slenderness of the structure.

use crate::frame::buckling::{Form, Mode};
use crate::frame::fem::solution::Solution;
use crate::frame::model::vector::{Vector, scale};
use crate::frame::steel::{BowFactors, bow_factors};

/// The most that the chords which drive a mode may tilt, in radians. A mode that strains no member,
/// such as that of a strut on a spring, would otherwise have no bound.
const MOST_TILT: f64 = 1.0 / 50.0;
/// Up to this slenderness the buckling curves assume no imperfection.
const PLATEAU: f64 = 0.2;

/// What a mode, at the size that it was found in, does to one member that the code can check.
struct MemberInMode {
    /// The member's compression integrated along its length.
    push: f64,
    /// Its mean compression over its squash load.
    utilisation: f64,
    /// The mode's largest stress in it, over its resistance and its imperfection factor.
    stress: f64,
    /// The square of its chord's turn, and the mean square of its slope from that chord.
    chord_squared: f64,
    bowing_squared: f64,
}

impl MemberInMode {
    fn new(
        solution: &Solution,
        member: usize,
        moved: &[[f64; 6]],
        samples: &[f64],
    ) -> Option<Self> {
        let (sized, element) = (solution.sized(), &solution.structure.elements[member]);
        let BowFactors { squash_load, plastic_moments, imperfection_factors: alpha } =
            bow_factors(solution.model(), member, solution.design[member])?;
        let [start, end] = element.nodes.map(|node| &moved[node]);
        let basic = sized.stiffnesses[member].forces(&element.deformation(start, end));
        let mut at_ends = [basic.axial.abs() / squash_load / alpha[0].max(alpha[1]); 2];
        let mut bowing_squared = 0.0;
        for (plane, [first, last]) in basic.bending.into_iter().enumerate() {
            let per_moment = 1.0 / (plastic_moments[1 - plane] * alpha[1 - plane]);
            at_ends = [at_ends[0] + first.abs() * per_moment, at_ends[1] + last.abs() * per_moment];
            // The polynomial is the mean square slope of a simple span under these end moments.
            let turn = element.length * sized.rigidities[member].bending_flexibility[plane];
            let share = solution.model().members[member].restraint.bracing[plane].bowing;
            bowing_squared +=
                share * turn * turn * (first * first + 1.75 * first * last + last * last) / 45.0;
        }
        let push = -solution.axial_forces().integral(member, samples);
        let [y, z] = element.chord_turns(start, end);
        Some(Self {
            push,
            utilisation: push / element.length / squash_load,
            stress: at_ends[0].max(at_ends[1]),
            chord_squared: y * y + z * z,
            bowing_squared,
        })
    }
}

/// Returns each member's tilt in the imperfection that has the shape of a sway mode.
pub fn mode_tilts(solution: &Solution, mode: &Mode) -> Vec<Vector> {
    let Form::Nodal(moved, _) = &mode.form else { unreachable!("a sway mode moves nodes") };
    let samples = solution.axial_forces().of_combination(mode.combination);
    let elements = &solution.structure.elements;
    let members =
        (0..elements.len()).filter_map(|it| MemberInMode::new(solution, it, moved, &samples));
    let Some(amplitude) = amplitude(&members.collect::<Vec<_>>(), mode.factor) else {
        return vec![[0.0; 3]; elements.len()];
    };
    let tilts = elements.iter().map(|element| {
        let [y, z] = element.chord_turns(&moved[element.nodes[0]], &moved[element.nodes[1]]);
        scale(element.axes.to_global([0.0, y, z]), amplitude)
    });
    tilts.collect()
}

/// Returns the factor on the mode, or `None` if no compressed member's chord turns in it.
fn amplitude(members: &[MemberInMode], buckling_factor: f64) -> Option<f64> {
    // The means below are weighted by the work that compression does on each chord.
    let [mut on_chords, mut on_bows, mut utilisations, mut tilts_squared] = [0.0; 4];
    for member in members.iter().filter(|member| member.push > 0.0) {
        let work = member.push * member.chord_squared;
        on_chords += work;
        on_bows += member.push * member.bowing_squared;
        utilisations += work * member.utilisation;
        tilts_squared += work * member.chord_squared;
    }
    if on_chords == 0.0 {
        return None;
    }
    let (utilisation, typical_tilt) =
        (utilisations / on_chords, (tilts_squared / on_chords).sqrt());
    // The imperfection acts through the chords alone, so they tilt further to do the whole work.
    let gain = 1.0 + on_bows / on_chords;
    let slenderness = (gain / (utilisation * buckling_factor)).sqrt();
    // A member that carries little axial force is not the clause's critical section.
    let stresses =
        members.iter().map(|it| it.stress * (it.utilisation / utilisation).clamp(0.5, 1.0));
    let by_clause = gain * (slenderness - PLATEAU).max(0.0)
        / slenderness.powi(2)
        / stresses.fold(0.0, f64::max);
    Some(by_clause.min(MOST_TILT / typical_tilt))
}
