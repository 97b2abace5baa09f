//! Finds the largest value of a measure, such as stress, over all combinations and stations of a
//! member.
//!
//! Combinations lie across SIMD lanes. A measure reads a few *channels*, such as N/A and M/W, which
//! are linear in the loads. Under end forces and uniform loads each is a quadratic along the
//! member, held as three Bezier control points. Bounds skip the combinations that cannot govern,
//! without changing the result.

use std::collections::BTreeMap;

use pulp::Simd;

use super::Ratio;
use crate::frame::fem::basic_forces::Basic;
use crate::frame::fem::loading::MemberLoading;
use crate::frame::fem::rigidity::Rigidity;
use crate::frame::fem::span::SpanPoint;
use crate::frame::model::Combination;
use crate::frame::model::vector::Vector;

/// The number of combinations in a block. It is the widest SIMD register, and a multiple of the
/// others.
const BLOCK: usize = 8;

/// Three control points of `N` channels each.
pub type Controls<T, const N: usize> = [[T; N]; 3];

/// A non-negative function of `N` channels that are linear in the loads.
pub trait Measure<const N: usize> {
    /// Returns the channels' control points under one case's basic forces and uniform load.
    fn controls(&self, forces: &Basic, intensity: Vector, length: f64) -> Controls<f64, N>;

    /// Returns what an irregular load adds to the channels at one position.
    fn channels(&self, load: &SpanPoint, rigidity: &Rigidity) -> [f64; N];

    /// Returns a factor on the quadratic at a share of the length.
    #[inline(always)]
    fn taper(_share: f64) -> f64 {
        1.0
    }

    /// Returns the measure's value at one position.
    fn of<S: Simd>(&self, simd: S, channels: [S::f64s; N]) -> S::f64s;

    /// Returns the largest value over the even stations. It may come out too low in a lane where it
    /// is less than `floor`, or than another lane's.
    fn along<S: Simd>(&self, simd: S, controls: &Controls<S::f64s, N>, floor: f64) -> S::f64s;

    /// Whether `outline` and `bound` are worth calling, to skip whole registers.
    const IS_SCREENED: bool = false;

    /// Reduces one case to a signed centre and a spread about it.
    #[inline(always)]
    fn outline(&self, _controls: &Controls<f64, N>) -> [f64; 2] {
        [0.0; 2]
    }

    /// Returns a value that no station exceeds, given the combined centres and the sum of the
    /// spreads.
    #[inline(always)]
    fn bound<S: Simd>(&self, simd: S, _centre: S::f64s, _spread: S::f64s) -> S::f64s {
        simd.splat_f64s(f64::INFINITY)
    }
}

/// The forces and loads of one member.
pub struct LoadedMember<'a> {
    /// The basic forces in each case.
    pub forces: &'a [Basic],
    pub loading: &'a MemberLoading,
    pub length: f64,
    pub rigidity: &'a Rigidity,
}

/// The combinations of one limit state, in blocks.
pub struct Combinations {
    /// Their positions in the model.
    pub indices: Vec<usize>,
    blocks: Vec<Block>,
}

/// The cases that some combinations use, and their factors. Spare lanes hold zeros.
struct Block {
    cases: Vec<usize>,
    factors: Vec<Factors>,
}

/// One case's factor in each combination of a block, aligned to fill one cache line.
#[repr(align(64))]
struct Factors([f64; BLOCK]);

impl Combinations {
    pub fn new(all: &[Combination], is_wanted: impl Fn(&Combination) -> bool) -> Self {
        let indices: Vec<_> = (0..all.len()).filter(|&index| is_wanted(&all[index])).collect();
        let blocks = indices.chunks(BLOCK).map(|block| {
            let mut terms = BTreeMap::new();
            for (lane, &index) in block.iter().enumerate() {
                for &(case, factor) in &all[index].factors {
                    terms.entry(case).or_insert([0.0; BLOCK])[lane] = factor;
                }
            }
            let (cases, factors) =
                terms.into_iter().map(|(case, lanes)| (case, Factors(lanes))).unzip();
            Block { cases, factors }
        });
        Self { blocks: blocks.collect(), indices }
    }

    /// Returns the cases that one register's combinations use, with their factors.
    #[inline(always)]
    fn terms<S: Simd>(&self, register: usize) -> impl Iterator<Item = (usize, S::f64s)> {
        let per_block = BLOCK / S::F64_LANES;
        let block = &self.blocks[register / per_block];
        let factors = block
            .factors
            .iter()
            .map(move |lanes| S::as_simd_f64s(&lanes.0).0[register % per_block]);
        block.cases.iter().copied().zip(factors)
    }

    /// Superposes values given by case, for the combinations in one register.
    #[inline(always)]
    pub fn combine<S: Simd, const N: usize, const POINTS: usize>(
        &self,
        simd: S,
        register: usize,
        by_case: &[[[f64; N]; POINTS]],
    ) -> [[S::f64s; N]; POINTS] {
        let mut sums = [[simd.splat_f64s(0.0); N]; POINTS];
        for (case, factors) in self.terms::<S>(register) {
            let values = &by_case[case];
            for point in 0..POINTS {
                for channel in 0..N {
                    let value = simd.splat_f64s(values[point][channel]);
                    sums[point][channel] =
                        simd.mul_add_e_f64s(factors, value, sums[point][channel]);
                }
            }
        }
        sums
    }

    /// Superposes outlines: the centres with their factors, and the spreads with the factors'
    /// magnitudes.
    #[inline(always)]
    fn combine_outlines<S: Simd>(
        &self,
        simd: S,
        register: usize,
        by_case: &[[f64; 2]],
    ) -> [S::f64s; 2] {
        let [mut centres, mut spreads] = [simd.splat_f64s(0.0); 2];
        for (case, factors) in self.terms::<S>(register) {
            let [centre, spread] = by_case[case];
            centres = simd.mul_add_e_f64s(factors, simd.splat_f64s(centre), centres);
            spreads = simd.mul_add_e_f64s(simd.abs_f64s(factors), simd.splat_f64s(spread), spreads);
        }
        [centres, spreads]
    }
}

/// The workspace for one measure.
pub struct Envelope<'a, S: Simd, const N: usize> {
    simd: S,
    combinations: &'a Combinations,
    /// The control points, the channels at one station and the outline, each by case.
    controls: Vec<Controls<f64, N>>,
    at_station: Vec<[[f64; N]; 1]>,
    outlines: Vec<[f64; 2]>,
    /// The largest values found so far in each register.
    reached: Vec<S::f64s>,
    /// A value that no lane of a register exceeds, for each register.
    bounds: Vec<f64>,
}

impl<'a, S: Simd, const N: usize> Envelope<'a, S, N> {
    /// Returns `None` if there is no combination to check.
    #[inline(always)]
    pub fn new(simd: S, combinations: &'a Combinations, case_count: usize) -> Option<Self> {
        let registers = combinations.indices.len().div_ceil(S::F64_LANES);
        let envelope = Self {
            simd,
            combinations,
            controls: vec![[[0.0; N]; 3]; case_count],
            at_station: vec![[[0.0; N]]; case_count],
            outlines: vec![[0.0; 2]; case_count],
            reached: vec![simd.splat_f64s(0.0); registers],
            bounds: vec![f64::INFINITY; registers],
        };
        (registers > 0).then_some(envelope)
    }

    /// Returns the measure's largest value on a member, with its combination.
    #[inline(always)]
    pub fn peak<M: Measure<N>>(&mut self, measure: &M, member: &LoadedMember) -> Ratio {
        for (controls, forces) in self.controls.iter_mut().zip(member.forces) {
            *controls = measure.controls(forces, [0.0; 3], member.length);
        }
        for load in &member.loading.cases {
            let intensity = load.intensity(member.rigidity.area);
            self.controls[load.case] =
                measure.controls(&member.forces[load.case], intensity, member.length);
        }
        self.reached.fill(self.simd.splat_f64s(0.0));
        match member.loading.stations.is_empty() {
            true => self.search_bounded(measure),
            false => self.search_all(measure, member),
        }
        self.largest()
    }

    /// Searches a member under uniform loads, skipping the registers that cannot govern.
    #[inline(always)]
    fn search_bounded<M: Measure<N>>(&mut self, measure: &M) {
        let simd = self.simd;
        let is_screened = M::IS_SCREENED && self.bounds.len() > 1;
        let mut likeliest = 0;
        if is_screened {
            for (outline, controls) in self.outlines.iter_mut().zip(&self.controls) {
                *outline = measure.outline(controls);
            }
            for (register, bound) in self.bounds.iter_mut().enumerate() {
                let [centre, spread] =
                    self.combinations.combine_outlines(simd, register, &self.outlines);
                *bound = simd.reduce_max_f64s(measure.bound(simd, centre, spread));
            }
            let highest = self.bounds.iter().fold(0.0, |a, &b| if b > a { b } else { a });
            likeliest = self.bounds.iter().position(|&bound| bound == highest).unwrap_or(0);
        }
        // Starting where the peak is likeliest lets the most registers be skipped.
        let (mut best, count) = (0.0, self.bounds.len());
        for turn in likeliest..likeliest + count {
            let register = if turn < count { turn } else { turn - count };
            if is_screened && self.bounds[register] < best {
                continue;
            }
            let controls = self.combinations.combine(simd, register, &self.controls);
            self.reached[register] = measure.along(simd, &controls, best);
            if is_screened {
                best = best.max(simd.reduce_max_f64s(self.reached[register]));
            }
        }
    }

    /// Searches a member with irregular loads. Its channels are not quadratics, so every station of
    /// every combination is evaluated.
    #[inline(always)]
    fn search_all<M: Measure<N>>(&mut self, measure: &M, member: &LoadedMember) {
        let simd = self.simd;
        for &(position, side) in &member.loading.stations {
            let share = position / member.length;
            let [first, middle, last] =
                bezier_weights(share).map(|weight| weight * M::taper(share));
            for ([channels], [start, control, end]) in
                self.at_station.iter_mut().zip(&self.controls)
            {
                for index in 0..N {
                    channels[index] =
                        first * start[index] + middle * control[index] + last * end[index];
                }
            }
            for load in &member.loading.cases {
                let Some(irregular) = &load.irregular else { continue };
                let added = measure.channels(&irregular.span.at(position, side), member.rigidity);
                self.at_station[load.case][0]
                    .iter_mut()
                    .zip(added)
                    .for_each(|(channel, added)| *channel += added);
            }
            for (register, reached) in self.reached.iter_mut().enumerate() {
                let [channels] = self.combinations.combine(simd, register, &self.at_station);
                *reached = simd.max_f64s(*reached, measure.of(simd, channels));
            }
        }
    }

    /// Returns the first combination with the largest value reached.
    #[inline(always)]
    fn largest(&self) -> Ratio {
        let mut best = self.reached[0];
        for &reached in &self.reached {
            best = self.simd.max_f64s(best, reached);
        }
        let value = self.simd.reduce_max_f64s(best);
        let lanes: &[f64] = pulp::bytemuck::cast_slice(&self.reached);
        let found = self.combinations.indices.iter().zip(lanes).find(|&(_, &lane)| lane == value);
        match found {
            Some((&combination, _)) => Ratio { value, combination },
            // Only overflow leaves a NaN, and the solver refuses what is not finite.
            None => Ratio { value: f64::INFINITY, combination: self.combinations.indices[0] },
        }
    }
}

impl<S: Simd> Envelope<'_, S, 1> {
    /// Returns the largest absolute value, over the combinations, of a quantity that is given by
    /// case.
    #[inline(always)]
    pub fn largest_magnitude(&mut self, by_case: impl Iterator<Item = f64>) -> Ratio {
        self.at_station.iter_mut().zip(by_case).for_each(|(slot, value)| *slot = [[value]]);
        for (register, reached) in self.reached.iter_mut().enumerate() {
            let [[combined]] = self.combinations.combine(self.simd, register, &self.at_station);
            *reached = self.simd.abs_f64s(combined);
        }
        self.largest()
    }
}

/// Returns the weights of the three control points at a share of the length.
#[inline(always)]
pub const fn bezier_weights(share: f64) -> [f64; 3] {
    let rest = 1.0 - share;
    [rest * rest, 2.0 * share * rest, share * share]
}
