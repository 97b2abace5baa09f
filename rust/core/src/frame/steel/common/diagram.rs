//! The forces along a member under one combination, and what the clauses need to know of them.

use pulp::Simd;

use super::tolerances::TINY;
use crate::frame::fem::basic_forces::Basic;
use crate::frame::fem::beam_column::Bow;
use crate::frame::fem::span::{Side, SpanPoint};
use crate::frame::model::vector::Vector;
use crate::lanes::Lanes;

/// The forces at one position, with tension positive. A shear force is listed under the moment that
/// it is the slope of: Vz comes before Vy.
#[derive(Clone, Copy)]
pub struct Actions<S: Simd> {
    pub axial: Lanes<S>,
    pub torsion: Lanes<S>,
    pub shear: [Lanes<S>; 2],
    pub moment: [Lanes<S>; 2],
}

impl<S: Simd> Actions<S> {
    /// Returns what irregular loads add at a position, in the order that [`Actions::plus`] takes.
    #[inline(always)]
    pub fn terms(load: &SpanPoint) -> [f64; 6] {
        let SpanPoint { axial, torsion, shear, moment, .. } = *load;
        [axial, torsion, shear[1], shear[0], moment[1], moment[0]]
    }

    #[inline(always)]
    pub fn with_load(self, factor: Lanes<S>, load: &SpanPoint) -> Self {
        let mut terms = [factor.values; 6];
        for (term, own) in terms.iter_mut().zip(Self::terms(load)) {
            *term = (factor * own).values;
        }
        self.plus(terms)
    }

    #[inline(always)]
    pub fn plus(self, terms: [S::f64s; 6]) -> Self {
        let simd = self.axial.simd;
        let term = Lanes::each(simd, terms);
        Self {
            axial: self.axial + term[0],
            torsion: self.torsion + term[1],
            shear: [self.shear[0] + term[2], self.shear[1] + term[3]],
            moment: [self.moment[0] + term[4], self.moment[1] + term[5]],
        }
    }

    /// Adds the effect of the member's bowing at this position.
    #[inline(always)]
    pub fn bowed(mut self, planes: &[Vec<Bow<S>>; 2], position: f64, side: Side) -> Self {
        for (axis, bows) in planes.iter().rev().enumerate() {
            if !bows.is_empty() {
                let (bow, x) = Bow::find(bows, position, side);
                self.moment[axis] = self.moment[axis] + bow.moment.at(x);
                self.shear[axis] =
                    bow.moment.slope_at(x).mul_add(2.0 / bow.length, self.shear[axis]);
            }
        }
        self
    }

    /// Returns the larger magnitude of each force.
    #[inline(always)]
    fn widened(&self, other: &Self) -> Self {
        Self {
            axial: larger(self.axial, other.axial),
            torsion: larger(self.torsion, other.torsion),
            shear: [larger(self.shear[0], other.shear[0]), larger(self.shear[1], other.shear[1])],
            moment: [
                larger(self.moment[0], other.moment[0]),
                larger(self.moment[1], other.moment[1]),
            ],
        }
    }
}

#[inline(always)]
fn larger<S: Simd>(a: Lanes<S>, b: Lanes<S>) -> Lanes<S> {
    a.abs().max(b.abs())
}

/// The extremes over a stretch of the member.
#[derive(Clone, Copy)]
pub struct Extremes<S: Simd> {
    /// The largest magnitude of each force. They need not occur together.
    pub largest: Actions<S>,
    /// The largest compression, which is negative if there is none. `tension` is its counterpart.
    pub compression: Lanes<S>,
    pub tension: Lanes<S>,
}

impl<S: Simd> Extremes<S> {
    #[inline(always)]
    pub fn at(actions: &Actions<S>) -> Self {
        Self {
            largest: actions.widened(actions),
            compression: 0.0 - actions.axial,
            tension: actions.axial,
        }
    }

    #[inline(always)]
    pub fn include(&mut self, actions: &Actions<S>) {
        self.largest = self.largest.widened(actions);
        self.compression = self.compression.max(0.0 - actions.axial);
        self.tension = self.tension.max(actions.axial);
    }

    /// Adds as much as the member's bowing can add anywhere.
    #[inline(always)]
    pub fn bowed(mut self, planes: &[Vec<Bow<S>>; 2]) -> Self {
        for (axis, bows) in planes.iter().rev().enumerate() {
            let Actions { moment, shear, .. } = self.largest;
            for bow in bows {
                let slope = bow.moment.slope_reach().mul_add(2.0 / bow.length, shear[axis]);
                self.largest.shear[axis] = self.largest.shear[axis].max(slope);
                self.largest.moment[axis] =
                    self.largest.moment[axis].max(moment[axis] + bow.moment.reach());
            }
        }
        self
    }

    /// Returns the least magnitude that the axial force has over the stretch.
    #[inline(always)]
    pub fn least_axial(&self) -> Lanes<S> {
        (0.0 - self.compression.min(self.tension)).max(0.0)
    }
}

/// What classification and the buckling clauses read of a member or a span.
#[derive(Clone, Copy)]
pub struct Summary<S: Simd> {
    pub whole: Extremes<S>,
    /// The moments at the ends, the quarter points and mid-length, in order.
    pub quarters: [[Lanes<S>; 5]; 2],
    /// The largest moment in the central half.
    pub central: [Lanes<S>; 2],
    pub is_irregular: bool,
}

impl<S: Simd> Summary<S> {
    /// Begins the summary of a member with irregular loads, from the forces at its start.
    #[inline(always)]
    pub fn starting(actions: &Actions<S>) -> Self {
        Self {
            whole: Extremes::at(actions),
            quarters: [[actions.moment[0]; 5], [actions.moment[1]; 5]],
            central: [actions.axial.like(0.0); 2],
            is_irregular: true,
        }
    }

    /// Returns the moment about y from the loads between the ends, weighted as the height of those
    /// loads acts on it. That is C2 times the largest moment, over C1.
    #[inline(always)]
    pub fn free_moment(&self) -> Lanes<S> {
        let [start, first, middle, third, end] = self.quarters[0];
        let (centre, sides) = (middle - 0.5 * (start + end), first + third - (start + end));
        // The weight is 4/π² under a uniform load, and 0.49 under a central point load.
        let (uniform, peaked) = (0.405 * centre, 0.66 * centre - 0.17 * sides);
        (peaked.abs() - uniform.abs()).pick(peaked, uniform)
    }

    /// Takes the next station into account. The quarter points must be among the stations.
    #[inline(always)]
    pub fn include(&mut self, position: f64, length: f64, actions: &Actions<S>) {
        self.whole.include(actions);
        for axis in 0..2 {
            for quarter in 1..5 {
                if position == 0.25 * quarter as f64 * length {
                    self.quarters[axis][quarter] = actions.moment[axis];
                }
            }
            if (0.25 * length..=0.75 * length).contains(&position) {
                self.central[axis] = self.central[axis].max(actions.moment[axis].abs());
            }
        }
    }
}

/// The forces along a member from its end forces and its uniform loads. Positions are shares of its
/// length.
#[derive(Clone, Copy)]
pub struct Diagram<S: Simd> {
    axial: Lanes<S>,
    /// By how much the axial force at the start exceeds the mean.
    axial_excess: Lanes<S>,
    torsion: Lanes<S>,
    moments: [Parabola<S>; 2],
    per_length: f64,
}

/// One moment along a member.
#[derive(Clone, Copy)]
struct Parabola<S: Simd> {
    start: Lanes<S>,
    rise: Lanes<S>,
    /// Four times its height above the chord at mid-length.
    bow: Lanes<S>,
    /// Where its slope is zero.
    vertex: Lanes<S>,
}

impl<S: Simd> Parabola<S> {
    #[inline(always)]
    fn new(start: Lanes<S>, end: Lanes<S>, bow: Lanes<S>) -> Self {
        let rise = end - start;
        Self { start, rise, bow, vertex: 0.5 + 0.5 * rise * bow / (bow.squared() + TINY) }
    }

    #[inline(always)]
    fn at(&self, share: Lanes<S>) -> Lanes<S> {
        self.start + share * (self.rise + self.bow * (1.0 - share))
    }

    /// Returns the magnitude at the point of a stretch that is nearest to the vertex.
    #[inline(always)]
    fn nearest_vertex(&self, from: f64, to: f64) -> Lanes<S> {
        self.at(self.vertex.max(from).min(to)).abs()
    }
}

/// Returns the numbers that make a [`Diagram`]. They are linear in the loads, so they superpose.
#[inline(always)]
pub fn diagram_terms(forces: &Basic, intensity: Vector, length: f64) -> [f64; 9] {
    let ([about_z, about_y], bow) = (forces.bending, -0.5 * length * length);
    [
        forces.axial,
        0.5 * intensity[0] * length,
        forces.torsion,
        about_y[0],
        about_y[1],
        bow * intensity[2],
        about_z[0],
        about_z[1],
        bow * intensity[1],
    ]
}

impl<S: Simd> Diagram<S> {
    #[inline(always)]
    pub fn new(simd: S, terms: [S::f64s; 9], length: f64) -> Self {
        let term = Lanes::each(simd, terms);
        Self {
            axial: term[0],
            axial_excess: term[1],
            torsion: term[2],
            moments: [
                Parabola::new(term[3], term[4], term[5]),
                Parabola::new(term[6], term[7], term[8]),
            ],
            per_length: 1.0 / length,
        }
    }

    #[inline(always)]
    pub fn at(&self, share: f64) -> Actions<S> {
        let ([y, z], lever, share) = (&self.moments, 1.0 - 2.0 * share, self.axial.like(share));
        Actions {
            axial: self.axial + self.axial_excess * lever,
            torsion: self.torsion,
            shear: [
                (y.rise + y.bow * lever) * self.per_length,
                (z.rise + z.bow * lever) * self.per_length,
            ],
            moment: [y.at(share), z.at(share)],
        }
    }

    /// Returns each moment at the point of a stretch that is nearest to its vertex.
    #[inline(always)]
    pub fn peaks(&self, from: f64, to: f64) -> [Lanes<S>; 2] {
        let [y, z] = &self.moments;
        [y.at(y.vertex.max(from).min(to)), z.at(z.vertex.max(from).min(to))]
    }

    /// Reduces the moment about one axis by given amounts at the start and the end, linearly in
    /// between.
    #[inline(always)]
    pub fn subtract(&mut self, axis: usize, [first, last]: [Lanes<S>; 2]) {
        let Parabola { start, rise, bow, .. } = self.moments[axis];
        self.moments[axis] = Parabola::new(start - first, start + rise - last, bow);
    }

    #[inline(always)]
    pub fn extremes(&self, from: f64, to: f64) -> Extremes<S> {
        let mut extremes = Extremes::at(&self.at(from));
        extremes.include(&self.at(to));
        for (largest, moment) in extremes.largest.moment.iter_mut().zip(&self.moments) {
            *largest = largest.max(moment.nearest_vertex(from, to));
        }
        extremes
    }

    #[inline(always)]
    pub fn summary(&self) -> Summary<S> {
        let (mut quarters, mut central) = ([[self.axial; 5]; 2], [self.axial; 2]);
        for (axis, moment) in self.moments.iter().enumerate() {
            for (quarter, value) in quarters[axis].iter_mut().enumerate() {
                *value = moment.at(self.axial.like(0.25 * quarter as f64));
            }
            let edges = quarters[axis][1].abs().max(quarters[axis][3].abs());
            central[axis] = edges.max(moment.nearest_vertex(0.25, 0.75));
        }
        Summary { whole: self.extremes(0.0, 1.0), quarters, central, is_irregular: false }
    }
}
