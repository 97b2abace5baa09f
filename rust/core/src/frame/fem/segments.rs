//! Cuts members where their loads change, so that between cuts each force is a short polynomial.
//!
//! Within a segment, positions run from -1 to 1 and forces are sums of Legendre polynomials. The
//! axial force is *sampled* at both ends of every segment.

use std::ops::Range;

use pulp::Simd;

use super::element::Element;
use super::loading::MemberLoading;
use super::span::{Side, Span, SpanPoint};
use crate::frame::model::SpanLoad;
use crate::frame::model::vector::Vector;
use crate::lanes::Lanes;
use crate::platform::interrupt::checkpoint;

/// Cuts closer than this share of the length are merged, or the stiffness between them would swamp
/// the rest.
const LEAST_SPACING: f64 = 1e-7;
/// A tapering load along the member curves its axial force, so it is cut into this many segments.
const CUTS_FOR_TAPER: usize = 8;

/// The forces on one segment. `shear` and `couples` have an entry for each plane.
#[derive(Debug, Clone, Copy, Default)]
pub struct SegmentForces<T> {
    /// The mean axial force and half its rise over the segment. Tension is positive.
    pub axial: [T; 2],
    /// The slope of the moment in the simply supported member.
    pub shear: [[T; 3]; 2],
    /// The jumps in that moment at the segment's start and at its end.
    pub couples: [[T; 2]; 2],
}

/// One segment of a member, with its forces across SIMD lanes.
#[derive(Clone, Copy)]
pub struct Segment<S: Simd> {
    pub from: f64,
    pub length: f64,
    pub forces: SegmentForces<Lanes<S>>,
}

impl<S: Simd> Segment<S> {
    /// Returns a segment of a member that has a mean axial force and a load of constant intensity.
    #[inline(always)]
    pub fn under_uniform(
        [from, to]: [f64; 2],
        member_length: f64,
        axial: Lanes<S>,
        [along, first, second]: [Lanes<S>; 3],
    ) -> Self {
        let (offset, half, zero) =
            (0.5 * (from + to - member_length), 0.5 * (to - from), axial.like(0.0));
        let forces = SegmentForces {
            axial: [axial.less(along, offset), along * -half],
            shear: [[first * offset, first * half, zero], [second * offset, second * half, zero]],
            couples: [[zero; 2]; 2],
        };
        Self { from, length: to - from, forces }
    }

    /// Adds a multiple of one case's irregular loads.
    #[inline(always)]
    pub fn add(&mut self, factor: Lanes<S>, load: &SegmentForces<f64>) {
        let SegmentForces { axial, shear, couples } = &mut self.forces;
        let parts = [
            (&mut axial[..], &load.axial[..]),
            (shear.as_flattened_mut(), load.shear.as_flattened()),
            (couples.as_flattened_mut(), load.couples.as_flattened()),
        ];
        for (sums, terms) in parts {
            for (sum, &term) in sums.iter_mut().zip(terms) {
                *sum = factor.mul_add(term, *sum);
            }
        }
    }
}

/// The cuts of a member with point, partial or trapezoidal loads.
#[derive(Debug)]
pub struct Cuts {
    /// The cuts in ascending order, from 0 to the member's length.
    pub positions: Vec<f64>,
    pub loads: Vec<CutLoad>,
}

/// What one case's irregular loads do in each segment, and at each station.
#[derive(Debug)]
pub struct CutLoad {
    pub case: usize,
    pub segments: Vec<SegmentForces<f64>>,
    pub stations: Vec<SpanPoint>,
}

/// The segments of all the members.
#[derive(Debug)]
pub struct Segments {
    /// Each member's cuts, or `None` if it is a single segment under uniform loads.
    pub cuts: Vec<Option<Box<Cuts>>>,
    /// The index of each member's first sample, and then the count of all.
    first_samples: Vec<usize>,
}

impl Segments {
    pub fn new(elements: &[Element], loadings: &[MemberLoading]) -> Self {
        let members = loadings.iter().zip(elements);
        let cuts: Vec<_> = members.map(|(loading, element)| cut(loading, element.length)).collect();
        let mut first_samples = vec![0];
        for (member, cuts) in cuts.iter().enumerate() {
            let count = cuts.as_ref().map_or(1, |cuts| cuts.positions.len() - 1);
            first_samples.push(first_samples[member] + 2 * count);
        }
        Self { cuts, first_samples }
    }

    #[inline(always)]
    pub fn samples(&self, member: usize) -> Range<usize> {
        self.first_samples[member]..self.first_samples[member + 1]
    }

    pub fn sample_count(&self) -> usize {
        self.first_samples[self.cuts.len()]
    }

    /// Returns the positions of the two ends of one of a member's segments.
    #[inline(always)]
    pub fn bounds(&self, member: usize, segment: usize, length: f64) -> [f64; 2] {
        match &self.cuts[member] {
            Some(cuts) => [cuts.positions[segment], cuts.positions[segment + 1]],
            None => [0.0, length],
        }
    }

    /// Fills in a member's samples under one load case, from its mean force and uniform load.
    #[inline(always)]
    pub fn sample(
        &self,
        member: usize,
        case: usize,
        length: f64,
        (mean, intensity): (f64, Vector),
        samples: &mut [f64],
    ) {
        let loads = self.cuts[member].iter().flat_map(|cuts| &cuts.loads);
        let own = loads.into_iter().find(|load| load.case == case);
        for (segment, ends) in samples.as_chunks_mut().0.iter_mut().enumerate() {
            let [middle, rise] = own.map_or([0.0; 2], |load| load.segments[segment].axial);
            let [from, to] = self.bounds(member, segment, length);
            let uniform = |position: f64| mean + intensity[0] * (0.5 * length - position);
            *ends = [uniform(from) + middle - rise, uniform(to) + middle + rise];
        }
    }
}

fn cut(loading: &MemberLoading, length: f64) -> Option<Box<Cuts>> {
    if loading.stations.is_empty() {
        return None;
    }
    let spans = loading.cases.iter().filter_map(|load| Some((load.case, load.irregular.as_ref()?)));
    let mut positions = vec![0.0];
    for load in spans.clone().flat_map(|(_, load)| load.span.loads()) {
        match *load {
            SpanLoad::Point { at, .. } => positions.push(at),
            SpanLoad::Line { from, to, intensity: [first, last] } => {
                let count = if first[0] == last[0] { 1 } else { CUTS_FOR_TAPER };
                let shares = (0..=count).map(|index| index as f64 / count as f64);
                positions.extend(shares.map(|share| from + share * (to - from)));
            }
        }
    }
    positions.retain(|&position| position < length * (1.0 - LEAST_SPACING));
    positions.sort_by(f64::total_cmp);
    positions.dedup_by(|next, kept| *next - *kept < LEAST_SPACING * length);
    positions.push(length);
    let loads = spans.map(|(case, load)| {
        checkpoint();
        let stations = loading.stations.iter().map(|&(at, side)| load.span.at(at, side)).collect();
        CutLoad { case, segments: project(&load.span, &positions), stations }
    });
    let loads = loads.collect();
    Some(Box::new(Cuts { positions, loads }))
}

/// Returns a span's forces in each segment, from their values at three Gauss points.
fn project(span: &Span, positions: &[f64]) -> Vec<SegmentForces<f64>> {
    let offset = 0.6_f64.sqrt();
    let legendre = |[before, middle, after]: [f64; 3]| {
        let curve = (before + after - 2.0 * middle) * 5.0 / 9.0;
        [middle + 0.5 * curve, 0.5 * (after - before) / offset, curve]
    };
    // This is the moment at the end of the previous segment.
    let mut reached = [0.0; 2];
    let segments = positions.windows(2).map(|ends| {
        let (middle, half) = (ends[0].midpoint(ends[1]), 0.5 * (ends[1] - ends[0]));
        let points = [-offset, 0.0, offset].map(|at| span.at(middle + at * half, Side::After));
        let [mean, rise, _] = legendre(points.map(|point| point.axial));
        let mut forces = SegmentForces { axial: [mean, rise], ..SegmentForces::default() };
        for (plane, reached) in reached.iter_mut().enumerate() {
            let shear = legendre(points.map(|point| point.shear[plane]));
            let at_start = points[1].moment[plane] - half * (shear[0] - 0.5 * shear[1]);
            (forces.shear[plane], forces.couples[plane][0]) = (shear, at_start - *reached);
            *reached = at_start + 2.0 * half * shear[0];
        }
        forces
    });
    let mut segments: Vec<_> = segments.collect();
    let last = segments.last_mut().expect("a member has a segment");
    (0..2).for_each(|plane| last.couples[plane][1] = -reached[plane]);
    segments
}
