//! Repeats one check of one member under one combination, for any section and any end forces.
//!
//! Sizing uses this to predict what a change of section would do, without a new analysis.

use pulp::Scalar;

use super::envelope::{Measure, bezier_weights};
use super::measures::{AxialStress, Deflection, FibreStress, allowed_stress};
use super::sag::NodalSag;
use crate::frame::fem::basic_forces::Basic;
use crate::frame::fem::beam_column::BeamColumn;
use crate::frame::fem::rigidity::Rigidity;
use crate::frame::fem::span::SpanPoint;
use crate::frame::fem::structure::Structure;
use crate::frame::model::vector::{Vector, add, scale, subtract};
use crate::frame::solved::SolvedDesign;
use crate::frame::steel::{self, Context, Extremes, Forces};

/// What a member is checked for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Limit {
    Strength,
    Deflection,
    /// The ratio is the compression over that at which the member buckles with its nodes held.
    Buckling,
}

/// What a check read beyond its member's own forces.
#[derive(Clone, Default)]
pub enum Surroundings {
    #[default]
    None,
    /// The forces over the member's spans, with its own extremes at the time.
    Spans(Box<(Context<Scalar>, Extremes<Scalar>)>),
    /// The part of its deflection that comes from its nodes' displacements.
    Nodes(NodalSag),
}

/// One check, with the member's span loads under its combination. No design changes these.
#[derive(Debug, Clone)]
pub struct SingleCheck {
    pub member: usize,
    pub limit: Limit,
    pub combination: usize,
    uniform: Vector,
    /// The self weight per unit of section area.
    weight: Vector,
    /// The factor on each case with irregular loads, and what those do at each station.
    irregular: Vec<(f64, Vec<SpanPoint>)>,
}

impl SingleCheck {
    pub fn new(structure: &Structure, member: usize, limit: Limit, combination: usize) -> Self {
        let loading = &structure.loadings[member];
        let (mut uniform, mut weight, mut irregular) = ([0.0; 3], [0.0; 3], Vec::new());
        for &(case, factor) in &structure.model.combinations[combination].factors {
            let Some(load) = loading.case(case) else { continue };
            uniform = add(uniform, scale(load.intensity(0.0), factor));
            weight = add(weight, scale(subtract(load.intensity(1.0), load.intensity(0.0)), factor));
            if let Some(load) = &load.irregular {
                let points = loading.stations.iter().map(|&(at, side)| load.span.at(at, side));
                irregular.push((factor, points.collect()));
            }
        }
        Self { member, limit, combination, uniform, weight, irregular }
    }

    /// Returns the check's ratio for a section, as a function of the combination's basic forces.
    pub fn with_section<'a>(
        &'a self,
        solved: &SolvedDesign<'a>,
        section: usize,
        surroundings: &'a Surroundings,
    ) -> impl Fn(&Basic) -> f64 + use<'a> {
        let (structure, model) = (solved.structure, &*solved.structure.model);
        let member = &model.members[self.member];
        let rigidity = Rigidity::new(model, member, section);
        let length = structure.elements[self.member].length;
        let is_steel = self.limit == Limit::Strength && model.limits.steel().is_some();
        let resistance = is_steel.then(|| solved.resistance(self.member, section));
        let held_load = match self.limit {
            Limit::Buckling => held_load(structure, self.member, (section, &rigidity)),
            Limit::Strength | Limit::Deflection => f64::INFINITY,
        };
        move |forces| {
            if self.limit == Limit::Buckling {
                return -forces.axial / held_load;
            }
            if let Some(resistance) = &resistance {
                let mut own =
                    Forces::new(structure, self.member, resistance.area, self.combination, forces);
                let context = match surroundings {
                    Surroundings::Spans(spans) => {
                        Some(spans.0.shifted(&spans.1, &own.summary.whole))
                    }
                    _ => None,
                };
                own.context = context.as_ref();
                return steel::check(resistance, || own, 0.0).0;
            }
            if self.limit == Limit::Deflection {
                let squared =
                    self.peak(structure, &Deflection::new(&rigidity, length), &rigidity, forces);
                return squared.sqrt() * model.limits.member_deflection.unwrap_or(1.0) / length;
            }
            let allowed = allowed_stress(model, member).expect("stress is checked");
            let axial = AxialStress::new(rigidity.area, allowed);
            if member.is_truss {
                return self.peak(structure, &axial, &rigidity, forces);
            }
            let fibre = FibreStress::new(axial, &model.sections[section]);
            self.peak(structure, &fibre, &rigidity, forces)
        }
    }

    /// Returns a measure's largest value over the member's stations.
    #[inline(always)]
    fn peak<const N: usize, M: Measure<N>>(
        &self,
        structure: &Structure,
        measure: &M,
        rigidity: &Rigidity,
        forces: &Basic,
    ) -> f64 {
        let length = structure.elements[self.member].length;
        let intensity = add(self.uniform, scale(self.weight, rigidity.area));
        let controls = measure.controls(forces, intensity, length);
        let stations = &structure.loadings[self.member].stations;
        if stations.is_empty() {
            return measure.along(Scalar, &controls, 0.0);
        }
        let values = stations.iter().enumerate().map(|(station, &(position, _))| {
            let share = position / length;
            let [first, middle, last] = bezier_weights(share).map(|each| each * M::taper(share));
            let mut channels: [f64; N] = std::array::from_fn(|index| {
                first * controls[0][index] + middle * controls[1][index] + last * controls[2][index]
            });
            for (factor, points) in &self.irregular {
                let added = measure.channels(&points[station], rigidity);
                channels.iter_mut().zip(added).for_each(|(sum, added)| *sum += factor * added);
            }
            measure.of(Scalar, channels)
        });
        values.fold(0.0, f64::max)
    }
}

/// Returns the least compression that buckles a member with its nodes held, over all its length or
/// between its declared restraints.
fn held_load(structure: &Structure, member: usize, section: (usize, &Rigidity)) -> f64 {
    let (record, element) = (&structure.model.members[member], &structure.elements[member]);
    let mut least = f64::INFINITY;
    for plane in 0..2 {
        let own = BeamColumn::new(&structure.model, (record, element), section, plane);
        if own.rigidity > 0.0 {
            let between = own.euler_load(record.restraint.bracing[plane].spacing);
            least = least.min(own.held_load()).min(between);
        }
    }
    least
}
