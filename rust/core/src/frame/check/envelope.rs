//! The largest value of a measure over all combinations and all stations of a member.
//!
//! Combinations lie across SIMD lanes. Under end forces and uniform loads, what a measure reads
//! is a quadratic along the member, held as three Bezier control points. The measures are convex,
//! so the control points bound them, and only combinations that might govern are looked at station
//! by station. The result is that of looking at them all.

use std::collections::BTreeMap;

use pulp::Simd;

use super::Ratio;
use crate::frame::element::{Basic, Rigidity};
use crate::frame::loading::{EVEN_STATIONS, MemberLoading};
use crate::frame::model::Combination;
use crate::frame::span::SpanPoint;
use crate::frame::vector::Vector;

/// Combinations in a block: the widest SIMD register, and a multiple of the others.
const BLOCK: usize = 8;

/// Three control points of `N` channels each.
pub type Controls<T, const N: usize> = [[T; N]; 3];

/// A convex, non-negative function of `N` channels that are linear in the loads.
pub trait Measure<const N: usize> {
    /// The channels under one case's basic forces and uniform load.
    fn controls(&self, forces: &Basic, intensity: Vector, length: f64) -> Controls<f64, N>;

    /// What an irregular load adds to the channels at one position.
    fn channels(&self, load: &SpanPoint, rigidity: &Rigidity) -> [f64; N];

    /// A factor on the quadratic at this share of the length.
    #[inline(always)]
    fn taper(_share: f64) -> f64 {
        1.0
    }

    fn of<S: Simd>(&self, simd: S, channels: [S::f64s; N]) -> S::f64s;

    /// A value reached at some station, and one that none exceeds.
    fn bracket<S: Simd>(&self, simd: S, controls: &Controls<S::f64s, N>) -> [S::f64s; 2];
}

/// What is known of one member.
pub struct Profile<'a> {
    /// By case.
    pub forces: &'a [Basic],
    pub loading: &'a MemberLoading,
    pub length: f64,
    pub rigidity: &'a Rigidity,
}

/// The combinations of one limit state, in blocks.
pub struct Combinations {
    /// Their positions in the model.
    indices: Vec<usize>,
    /// The cases that each block uses, with their factors. Spare lanes hold zeros.
    blocks: Vec<Vec<(usize, [f64; BLOCK])>>,
}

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
            terms.into_iter().collect()
        });
        Self { blocks: blocks.collect(), indices }
    }

    /// Superposes values given by case, for the combinations in one register.
    #[inline(always)]
    fn combine<S: Simd, const N: usize, const POINTS: usize>(
        &self,
        simd: S,
        register: usize,
        by_case: &[[[f64; N]; POINTS]],
    ) -> [[S::f64s; N]; POINTS] {
        let per_block = BLOCK / S::F64_LANES;
        let mut sums = [[simd.splat_f64s(0.0); N]; POINTS];
        for (case, factors) in &self.blocks[register / per_block] {
            let (factors, values) =
                (S::as_simd_f64s(factors).0[register % per_block], &by_case[*case]);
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
}

/// The workspace for one measure.
pub struct Envelope<'a, S: Simd, const N: usize> {
    simd: S,
    combinations: &'a Combinations,
    /// By case.
    controls: Vec<Controls<f64, N>>,
    at_station: Vec<[[f64; N]; 1]>,
    /// By register: the largest value seen, and a bound on those not yet seen.
    reached: Vec<S::f64s>,
    bounds: Vec<S::f64s>,
}

impl<'a, S: Simd, const N: usize> Envelope<'a, S, N> {
    /// `None` if there is no combination to check.
    #[inline(always)]
    pub fn new(simd: S, combinations: &'a Combinations, case_count: usize) -> Option<Self> {
        let zeros = vec![simd.splat_f64s(0.0); combinations.indices.len().div_ceil(S::F64_LANES)];
        (!zeros.is_empty()).then(|| Self {
            simd,
            combinations,
            controls: vec![[[0.0; N]; 3]; case_count],
            at_station: vec![[[0.0; N]]; case_count],
            reached: zeros.clone(),
            bounds: zeros,
        })
    }

    #[inline(always)]
    pub fn peak<M: Measure<N>>(&mut self, measure: &M, member: &Profile) -> Ratio {
        for (controls, forces) in self.controls.iter_mut().zip(member.forces) {
            *controls = measure.controls(forces, [0.0; 3], member.length);
        }
        for load in &member.loading.cases {
            let intensity = load.intensity(member.rigidity.area);
            self.controls[load.case] =
                measure.controls(&member.forces[load.case], intensity, member.length);
        }
        match member.loading.stations.is_empty() {
            true => self.search_bounded(measure),
            false => self.search_all(measure, member),
        }
        self.largest()
    }

    #[inline(always)]
    fn search_bounded<M: Measure<N>>(&mut self, measure: &M) {
        let simd = self.simd;
        let mut best = simd.splat_f64s(0.0);
        for (register, (reached, bound)) in
            self.reached.iter_mut().zip(&mut self.bounds).enumerate()
        {
            [*reached, *bound] =
                measure.bracket(simd, &self.combinations.combine(simd, register, &self.controls));
            best = simd.max_f64s(best, *reached);
        }
        let mut best = simd.reduce_max_f64s(best);
        for (register, (reached, &bound)) in self.reached.iter_mut().zip(&self.bounds).enumerate() {
            if simd.reduce_max_f64s(bound) <= best {
                continue;
            }
            let controls = self.combinations.combine(simd, register, &self.controls);
            for station in 1..EVEN_STATIONS - 1 {
                let weights = weights::<M, N>(station as f64 * (1.0 / (EVEN_STATIONS - 1) as f64));
                let mut channels = [simd.splat_f64s(0.0); N];
                for (control, weight) in controls.iter().zip(weights) {
                    for (channel, &value) in channels.iter_mut().zip(control) {
                        *channel = simd.mul_add_e_f64s(simd.splat_f64s(weight), value, *channel);
                    }
                }
                *reached = simd.max_f64s(*reached, measure.of(simd, channels));
            }
            best = best.max(simd.reduce_max_f64s(*reached));
        }
    }

    /// Irregular loads are no quadratic, so every station of every combination is evaluated.
    #[inline(always)]
    fn search_all<M: Measure<N>>(&mut self, measure: &M, member: &Profile) {
        let simd = self.simd;
        self.reached.fill(simd.splat_f64s(0.0));
        for &(position, side) in &member.loading.stations {
            let [first, middle, last] = weights::<M, N>(position / member.length);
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

    /// The first combination with the largest value reached.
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
    /// The largest absolute value of one quantity, given by case.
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

#[inline(always)]
fn weights<M: Measure<N>, const N: usize>(share: f64) -> [f64; 3] {
    let (rest, taper) = (1.0 - share, M::taper(share));
    [taper * rest * rest, taper * 2.0 * share * rest, taper * share * share]
}
