//! The imperfections that the steel codes ask for. Each tilts the members' chords, and acts as the
//! pairs of forces that the combination's own axial forces make on those tilts.

use pulp::Simd;

use super::block::{self, Block, Row};
use super::columns::SAME_DIRECTION_SINE;
use crate::frame::buckling::{Form, Joints, Mode};
use crate::frame::fem::element::is_column;
use crate::frame::fem::scope::Scope;
use crate::frame::fem::solution::Solution;
use crate::frame::model::vector::{
    AXES, Vector, add, cross, dominant, dot, halves, norm, scale, subtract,
};
use crate::frame::steel::{BowFactors, FIRST_ORDER_FACTOR, bow_factors};
use crate::lanes::Lanes;

/// A tilt below this many radians is round-off.
const LEAST_TILT: f64 = 5e-9;
/// A horizontal load below this share of the weight, a tenth of a lean, sets no direction.
const LEAST_LOAD_SLOPE: f64 = 5e-4;
/// From this factor on, a fully stressed structure has a slenderness of 0.2, and no imperfection.
const STOCKY_FACTOR: f64 = 25.0;
const MOST_MODES: usize = 4;
/// A combination gets a mode if that is nearly its lowest, or if it is nearly the mode's worst.
const NEAR: f64 = 1.15;
/// The most that the chords which drive a mode tilt. A mode that strains no member, such as that of
/// a strut on a spring, would otherwise have no bound.
const MOST_TILT: f64 = 1.0 / 50.0;

#[derive(Clone)]
pub struct Pattern {
    /// With a positive sign, and with a negative.
    names: [String; 2],
    /// By member: how far its end lies beside its start, over its length.
    tilts: Vec<Vector>,
    /// Whether it stands for notional forces, which act on the weights and not on the supports.
    pub is_notional: bool,
}

#[derive(Clone, Default)]
pub struct Imperfections {
    pub patterns: Vec<Pattern>,
    /// By combination: patterns and their signs. Empty if there are none at all.
    chosen: Vec<Vec<(usize, f64)>>,
    /// Whether one of the modes shows that the structure is too soft for a first-order analysis.
    pub shows_sway: bool,
}

impl Imperfections {
    pub fn new(solution: &Solution, joints: &mut Joints) -> Self {
        let (structure, model) = (&*solution.structure, solution.model());
        let mut all = Self::default();
        if !model.has_imperfections() || structure.strength_combinations.is_empty() {
            return all;
        }
        all.chosen = vec![Vec::new(); model.combinations.len()];
        let has_storeys = solution.has_storeys();
        // The storeys' own modes are what the leans stand for.
        let beyond_storeys = has_storeys
            .then(|| Scope::sway(structure, |member| !is_column(&structure.elements[member])));
        all.add_modes(
            solution,
            joints,
            beyond_storeys.as_ref().unwrap_or_else(|| solution.sway_scope()),
        );
        if has_storeys || all.patterns.is_empty() {
            all.add_leans(solution);
        }
        all
    }

    pub fn of(&self, combination: usize) -> &[(usize, f64)] {
        self.chosen.get(combination).map_or(&[], Vec::as_slice)
    }

    pub fn leave_out(&mut self, combination: usize) {
        self.chosen.get_mut(combination).into_iter().for_each(Vec::clear);
    }

    pub fn name(&self, (pattern, sign): (usize, f64)) -> &str {
        &self.patterns[pattern].names[usize::from(sign < 0.0)]
    }

    /// Adds a pattern with both signs, unless no node is free to follow it.
    fn add(&mut self, solution: &Solution, pattern: Pattern, to: impl IntoIterator<Item = usize>) {
        let structure = &*solution.structure;
        let is_felt = structure.elements.iter().zip(&pattern.tilts).any(|(element, tilt)| {
            let is_free = |node, axis| structure.freedoms.equation(node, axis).is_some();
            let pushes = |axis: usize| tilt[axis].abs() > LEAST_TILT;
            element.nodes.iter().any(|&node| (0..3).any(|axis| pushes(axis) && is_free(node, axis)))
        });
        if is_felt {
            let both = [1.0, -1.0].map(|sign| (self.patterns.len(), sign));
            to.into_iter().for_each(|combination| self.chosen[combination].extend(both));
            self.patterns.push(pattern);
        }
    }

    fn add_leans(&mut self, solution: &Solution) {
        let (structure, model) = (&*solution.structure, solution.model());
        let (all, axes) = (&structure.strength_combinations, solution.plan_axes());
        let extent = |direction: Vector| {
            let joined = solution.framework().flat_map(|(_, element)| element.nodes);
            let places = joined.map(|node| dot(direction, model.nodes[node].position));
            places.fold([f64::MAX, f64::MIN], |[least, most], at| [least.min(at), most.max(at)])
        };
        let Some(rules) = model.limits.steel().map(|steel| steel.code.rules()) else { return };
        let [bottom, top] = extent(AXES[2]);
        let height_m = (top - bottom) * model.units.length.in_si;
        let angles = axes.map(|along| (rules.lean)(height_m, solution.columns_in_a_row(along)));
        let angle = angles[0].max(angles[1]);
        let leaning = |names, lean: &dyn Fn(Vector) -> Vector| {
            let tilts = structure.elements.iter().map(|element| {
                let [start, end] = element.nodes.map(|node| model.nodes[node].position);
                scale(lean(scale(add(start, end), 0.5)), element.axes.0[0][2])
            });
            Pattern { names, tilts: tilts.collect(), is_notional: true }
        };
        let along = |direction, angle| leaning(lean_names(direction), &|_| scale(direction, angle));
        let before = self.patterns.len();
        for (direction, angle) in axes.into_iter().zip(angles) {
            self.add(solution, along(direction, angle), all.clone());
        }
        if self.patterns.len() < before + 2 {
            return;
        }
        // A load that is skew to the plan is made worst by a lean along itself.
        let mut skew: Vec<(Vector, Vec<usize>)> = Vec::new();
        for (direction, combination) in solution.horizontal_loads() {
            let is_along = |other: &Vector| norm(cross(direction, *other)) < SAME_DIRECTION_SINE;
            match skew.iter_mut().find(|(known, _)| is_along(known)) {
                _ if axes.iter().any(is_along) => {}
                Some((_, combinations)) => combinations.push(combination),
                None => skew.push((direction, vec![combination])),
            }
        }
        for (direction, combinations) in skew {
            self.add(solution, along(direction, angle), combinations);
        }
        // Opposite faces lean in opposite directions.
        let sides = axes.map(extent);
        let [first, second] = sides.map(|[least, most]| 0.5 * (most - least));
        if rules.has_twisting_lean && first.min(second) > 0.01 * first.max(second) {
            let middle = |axis: usize| scale(axes[axis], sides[axis][0].midpoint(sides[axis][1]));
            let (centre, per_radius) = (add(middle(0), middle(1)), angle / first.max(second));
            let names = ["twist about +Z", "twist about -Z"].map(String::from);
            let twist = |at| scale(cross(AXES[2], subtract(at, centre)), per_radius);
            self.add(solution, leaning(names, &twist), all.clone());
        }
    }

    fn add_modes(&mut self, solution: &Solution, joints: &mut Joints, scope: &Scope) {
        let modes = solution.sway_modes(joints, scope, MOST_MODES, [STOCKY_FACTOR, f64::INFINITY]);
        self.shows_sway = modes.iter().any(|(mode, _)| mode.factor < FIRST_ORDER_FACTOR);
        // By mode and combination: one over the factor.
        let nearness: Vec<Vec<_>> = modes
            .iter()
            .map(|(_, witness)| solution.axial_forces().weighted_sums(witness))
            .map(|works| works.into_iter().map(|work| -work).collect())
            .collect();
        for (number, ((mode, _), own)) in (1..).zip(modes.iter().zip(&nearness)) {
            let is_near = |&combination: &usize| {
                let lowest = nearness.iter().map(|all| all[combination]).fold(0.0, f64::max);
                own[combination] * STOCKY_FACTOR > 1.0
                    && own[combination] * NEAR >= lowest.min(1.0 / mode.factor)
            };
            let names = ["", ", reversed"].map(|sign| format!("buckling mode {number}{sign}"));
            let pattern = Pattern { names, tilts: solution.mode_tilts(mode), is_notional: false };
            let combinations = solution.structure.strength_combinations.iter().copied();
            self.add(solution, pattern, combinations.filter(is_near));
        }
    }

    /// Adds a block's imperfections to loads in the nodes' `rows`, and says whether it has any.
    #[inline(always)]
    pub fn push<S: Simd>(
        &self,
        simd: S,
        solution: &Solution,
        block: &Block,
        (rows, loads): (&[[u32; 6]], &mut [Row]),
    ) -> bool {
        let (forces, zero, mut has_any) = (solution.axial_forces(), Lanes::splat(simd, 0.0), false);
        for index in block.registers::<S>() {
            let register = block.register(simd, index);
            let mut signs: Vec<(usize, Lanes<S>)> = Vec::new();
            for (lane, situation) in register.situations().iter().enumerate() {
                let Some((pattern, sign)) = situation.imperfection else { continue };
                let known = signs.iter().position(|(known, _)| *known == pattern);
                signs.extend(known.is_none().then_some((pattern, zero)));
                let position = known.unwrap_or(signs.len() - 1);
                signs[position].1.set_lane(lane, sign);
            }
            if signs.is_empty() {
                continue;
            }
            has_any = true;
            for (member, element) in solution.structure.elements.iter().enumerate() {
                let mut tilt = [zero; 3];
                for &(pattern, sign) in &signs {
                    for (sum, own) in tilt.iter_mut().zip(self.patterns[pattern].tilts[member]) {
                        *sum = sign.mul_add(own, *sum);
                    }
                }
                let axial = register.combine(forces.means(member));
                for (axis, tilt) in tilt.into_iter().enumerate() {
                    block::add(
                        &mut loads[rows[element.nodes[0]][axis] as usize],
                        index,
                        axial * tilt,
                    );
                    block::add(
                        &mut loads[rows[element.nodes[1]][axis] as usize],
                        index,
                        -axial * tilt,
                    );
                }
            }
        }
        has_any
    }
}

fn lean_names(direction: Vector) -> [String; 2] {
    let axis = dominant(direction);
    if direction == AXES[axis] {
        return ["+", "-"].map(|sign| format!("lean towards {sign}{}", ["X", "Y"][axis]));
    }
    let degrees = direction[1].atan2(direction[0]).to_degrees();
    [0.0, 180.0]
        .map(|turn| format!("lean at {:.0} degrees from X", (degrees + turn).rem_euclid(360.0)))
}

impl Solution {
    /// The direction of each strength combination's horizontal resultant, where it has one.
    fn horizontal_loads(&self) -> Vec<(Vector, usize)> {
        let (loads, case_count) = (self.simple_span_loads(), self.structure.case_count());
        let mut by_case = vec![[0.0; 3]; case_count];
        for (index, load) in loads.iter().enumerate() {
            by_case[index % case_count] = add(by_case[index % case_count], halves(load)[0]);
        }
        let resultants = self.structure.strength_combinations.iter().filter_map(|&combination| {
            let terms = self.model().combinations[combination].factors.iter();
            let [x, y, z] =
                terms.fold([0.0; 3], |sum, &(case, by)| add(sum, scale(by_case[case], by)));
            let size = x.hypot(y);
            (size > LEAST_LOAD_SLOPE * z.abs()).then(|| ([x / size, y / size, 0.0], combination))
        });
        resultants.collect()
    }

    /// A mode at the amplitude of EN 1993-1-1 5.3.2(11). That makes the mode's stress, where it is
    /// largest, α (λ - 0.2) / λ² of the resistance.
    fn mode_tilts(&self, mode: &Mode) -> Vec<Vector> {
        let Form::Nodal(moved, _) = &mode.form else { unreachable!("a sway mode moves nodes") };
        let (solved, model, forces) = (self.sized(), self.model(), self.axial_forces());
        let samples = forces.of_combination(mode.combination);
        let (mut tilts, mut stresses) = (Vec::new(), Vec::new());
        let [mut on_chords, mut on_bows, mut used, mut tilting] = [0.0; 4];
        for (member, element) in self.structure.elements.iter().enumerate() {
            let [start, end] = element.nodes.map(|node| &moved[node]);
            let [y, z] = element.chord_turns(start, end);
            tilts.push(element.axes.to_global([0.0, y, z]));
            let push = -forces.integral(member, &samples);
            let basic = solved.stiffnesses[member].forces(&element.deformation(start, end));
            let Some(BowFactors {
                squash_load,
                plastic_moments: moments,
                imperfection_factors: curves,
            }) = bow_factors(model, member, self.design[member])
            else {
                continue;
            };
            let (mut stress, mut bowing) =
                ([basic.axial.abs() / squash_load / curves[0].max(curves[1]); 2], 0.0);
            for (plane, [first, last]) in basic.bending.into_iter().enumerate() {
                let per_moment = 1.0 / (moments[1 - plane] * curves[1 - plane]);
                stress =
                    [stress[0] + first.abs() * per_moment, stress[1] + last.abs() * per_moment];
                // The mean square of the slope from the chord, under these end moments.
                let turn = element.length * solved.rigidities[member].bending_flexibility[plane];
                let share = model.members[member].restraint.bracing[plane].bowing;
                bowing += share * turn * turn * (first * first + 1.75 * first * last + last * last)
                    / 45.0;
            }
            let utilisation = push / element.length / squash_load;
            stresses.push((stress[0].max(stress[1]), utilisation));
            if push > 0.0 {
                let work = push * (y * y + z * z);
                tilting += work * (y * y + z * z);
                (on_chords, on_bows, used) =
                    (on_chords + work, on_bows + push * bowing, used + work * utilisation);
            }
        }
        if on_chords == 0.0 {
            return vec![[0.0; 3]; tilts.len()];
        }
        // The forces act on the chords alone, so these tilt by more to do the whole work.
        let (utilisation, gain) = (used / on_chords, 1.0 + on_bows / on_chords);
        let slenderness = (gain / (utilisation * mode.factor)).sqrt();
        // A member that carries little axial force is not the clause's critical section.
        let weighted =
            stresses.iter().map(|&(stress, own)| stress * (own / utilisation).clamp(0.5, 1.0));
        let amplitude = gain * (slenderness - 0.2).max(0.0)
            / slenderness.powi(2)
            / weighted.fold(0.0, f64::max);
        let steepness = (tilting / on_chords).sqrt();
        tilts.into_iter().map(|tilt| scale(tilt, amplitude.min(MOST_TILT / steepness))).collect()
    }
}
