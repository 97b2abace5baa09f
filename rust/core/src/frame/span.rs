//! What loads between its nodes do to a simply supported member, in local axes. The basic forces
//! add the rest. Axial force and torque are taken about their means along the member.

use super::element::Rigidity;
use super::model::SpanLoad;
use super::vector::{Vector, add, scale, subtract};

/// Which side of a point load a position stands for.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub enum Side {
    Before,
    After,
}

/// The response at one position. Arrays are by plane.
#[derive(Debug, Clone, Copy, Default)]
pub struct SpanPoint {
    pub axial: f64,
    pub torsion: f64,
    /// The slope of the moment.
    pub shear: [f64; 2],
    pub moment: [f64; 2],
    /// From the chord, times EI.
    bending_deflection: [f64; 2],
    /// From the chord, times G As.
    shear_deflection: [f64; 2],
}

impl SpanPoint {
    #[inline(always)]
    pub fn deflection(&self, plane: usize, rigidity: &Rigidity) -> f64 {
        self.bending_deflection[plane] * rigidity.bending_flexibility[plane]
            + self.shear_deflection[plane] * rigidity.shear_flexibility[plane]
    }
}

/// All that the element needs of its span loads. Innermost pairs are at the start and the end.
#[derive(Debug, Clone, Copy, Default)]
pub struct SpanSummary {
    pub axial: [f64; 2],
    pub torsion: [f64; 2],
    pub shear: [[f64; 2]; 2],
    /// The basic bending deformations, times EI.
    pub end_rotation: [[f64; 2]; 2],
    /// By plane; only point moments make it differ from zero.
    pub mean_shear: [f64; 2],
}

impl SpanSummary {
    /// Adds a load of constant intensity over the whole length.
    #[inline(always)]
    pub fn add_uniform(&mut self, intensity: Vector, length: f64) {
        let half = scale(intensity, length / 2.0);
        self.axial = [self.axial[0] + half[0], self.axial[1] - half[0]];
        for (plane, half) in [half[1], half[2]].into_iter().enumerate() {
            let rotation = half * length * length * (1.0 / 12.0);
            let ([start, end], [start_turn, end_turn]) =
                (self.shear[plane], self.end_rotation[plane]);
            self.shear[plane] = [start - half, end + half];
            self.end_rotation[plane] = [start_turn - rotation, end_turn - rotation];
        }
    }
}

/// Repeated integrals of the loads from the start to a position; index 0 is the first.
#[derive(Debug, Clone, Copy, Default)]
struct Integrals {
    force: [Vector; 4],
    moment: [Vector; 3],
}

impl Integrals {
    fn new(loads: &[SpanLoad], position: f64, side: Side) -> Self {
        // Exact for the quartics that arise, and free of cancellation however short the load.
        const GAUSS: [(f64, f64); 3] = [
            (0.112_701_665_379_258_3, 5.0 / 18.0),
            (0.5, 8.0 / 18.0),
            (0.887_298_334_620_741_7, 5.0 / 18.0),
        ];
        let mut integrals = Self::default();
        for load in loads {
            match *load {
                SpanLoad::Point { at, force, moment }
                    if at < position || at == position && side == Side::After =>
                {
                    Self::accumulate(&mut integrals.force, force, position - at);
                    Self::accumulate(&mut integrals.moment, moment, position - at);
                }
                SpanLoad::Line { from, to, intensity: [first, last] } if from < position => {
                    let covered = to.min(position) - from;
                    for (share, weight) in GAUSS {
                        let offset = share * covered;
                        let intensity =
                            add(first, scale(subtract(last, first), offset / (to - from)));
                        let force = scale(intensity, weight * covered);
                        Self::accumulate(&mut integrals.force, force, position - from - offset);
                    }
                }
                _ => {}
            }
        }
        integrals
    }

    fn accumulate(integrals: &mut [Vector], mut term: Vector, lever: f64) {
        for (order, integral) in integrals.iter_mut().enumerate() {
            *integral = add(*integral, term);
            term = scale(term, lever / (order + 1) as f64);
        }
    }

    /// For a member with a free start: a plane's shear, its moment and the moment's two integrals.
    fn of_plane(&self, plane: usize) -> [f64; 4] {
        let couple =
            |order: usize| if plane == 0 { self.moment[order][2] } else { -self.moment[order][1] };
        let force = |order: usize| self.force[order][plane + 1];
        [force(0), force(1) - couple(0), force(2) - couple(1), force(3) - couple(2)]
    }
}

/// Any set of loads on one member.
#[derive(Debug, Clone)]
pub struct Span {
    loads: Vec<SpanLoad>,
    length: f64,
    whole: Integrals,
}

impl Span {
    pub fn new(loads: Vec<SpanLoad>, length: f64) -> Self {
        Self { whole: Integrals::new(&loads, length, Side::After), loads, length }
    }

    pub fn loads(&self) -> &[SpanLoad] {
        &self.loads
    }

    pub fn at(&self, position: f64, side: Side) -> SpanPoint {
        let (here, whole, length) =
            (Integrals::new(&self.loads, position, side), &self.whole, self.length);
        let share = position / length;
        let mut point = SpanPoint {
            axial: whole.force[1][0] / length - here.force[0][0],
            torsion: whole.moment[1][0] / length - here.moment[0][0],
            ..SpanPoint::default()
        };
        for plane in 0..2 {
            let ([shear, moment, _, deflection], [_, end_moment, _, end_deflection]) =
                (here.of_plane(plane), whole.of_plane(plane));
            point.shear[plane] = shear - end_moment / length;
            point.moment[plane] = moment - share * end_moment;
            point.bending_deflection[plane] = deflection - share * end_deflection
                + end_moment * share * (length * length - position * position) / 6.0;
            point.shear_deflection[plane] =
                share * whole.force[1][plane + 1] - here.force[1][plane + 1];
        }
        point
    }

    pub fn summary(&self) -> SpanSummary {
        let length = self.length;
        let ends = [self.at(0.0, Side::Before), self.at(length, Side::After)];
        SpanSummary {
            axial: ends.map(|end| end.axial),
            torsion: ends.map(|end| end.torsion),
            shear: [0, 1].map(|plane| ends.map(|end| end.shear[plane])),
            end_rotation: [0, 1].map(|plane| {
                let [_, moment, area, first_moment] = self.whole.of_plane(plane);
                let start = first_moment / length - moment * length / 6.0;
                [start, area - moment * length / 2.0 - start]
            }),
            mean_shear: [0, 1].map(|plane| {
                (self.whole.force[1][plane + 1] - self.whole.of_plane(plane)[1]) / length
            }),
        }
    }
}
