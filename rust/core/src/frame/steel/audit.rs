//! The figures behind one member's ratio, for an engineer to follow.

use pulp::Scalar;

use super::common::buckling_ratios::FigureSink;
use super::common::class::Class;
use super::common::clause::Clause;
use super::common::effective::Effective;
use super::common::tolerances::ROUND_OFF;
use super::forces::Forces;
use super::member_check::{RatioSink, check};
use super::resistance::{Capacity, Resistance};
use crate::frame::model::section::Section;
use crate::frame::physical::HeldLength;
use crate::lanes::Lanes;

/// The check of one member under one combination, in full. A member that cannot be checked has only
/// a ratio and a clause.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Audit {
    /// The largest ratio of any clause. It is infinite if the member cannot be checked.
    pub ratio: f64,
    /// The clause behind the ratio, or why the member cannot be checked.
    pub clause: &'static str,
    /// The section's class, from 1 to 4.
    pub class: Option<u8>,
    /// Each clause that applies, with its largest ratio over all stations.
    pub ratios: Vec<(&'static str, f64)>,
    /// The forces, resistances and factors, in the model's units. docs/methods/steel-codes.md
    /// explains their names.
    pub values: Vec<(&'static str, f64)>,
    /// The buckling lengths behind the ratio, and what holds their ends.
    pub lengths: Vec<HeldLength>,
}

/// Keeps the largest ratio of each clause.
#[derive(Default)]
struct EveryClause(Vec<(Clause, f64)>);

impl RatioSink for EveryClause {
    fn record(&mut self, clause: Clause, ratio: f64) {
        match self.0.iter_mut().find(|(known, _)| *known == clause) {
            Some((_, largest)) => *largest = largest.max(ratio),
            None => self.0.push((clause, ratio)),
        }
    }

    fn floor(&self, _: f64) -> f64 {
        f64::NEG_INFINITY
    }
}

impl FigureSink<Scalar> for Vec<(&'static str, f64)> {
    fn record(&mut self, name: &'static str, value: Lanes<Scalar>) {
        self.push((name, value.values));
    }
}

impl Audit {
    /// Checks a member whose section is `own`. `lengths_of` describes one segment's buckling
    /// lengths.
    pub(in crate::frame) fn new(
        own: &Section,
        resistance: &Resistance,
        forces: Forces,
        lengths_of: impl Fn(usize) -> [HeldLength; 3],
    ) -> Self {
        let (ratio, clause) = check(resistance, || forces.clone(), 0.0);
        let Ok(capacity) = &resistance.capacity else {
            return Self { ratio, clause, ..Self::default() };
        };
        let (mut clauses, mut factors) = (EveryClause::default(), Vec::new());
        let (class, segment) = capacity.check_clauses(&forces, &mut clauses, &mut factors);

        let lengths = lengths_of(segment);
        let mut values = figures(own, capacity, &forces, (&class, segment), &lengths);
        values.extend(factors);
        let applied = clauses.0.into_iter().filter(|&(_, each)| each > ROUND_OFF * ratio);
        let ratios = applied.map(|(clause, ratio)| (capacity.code.label(clause), ratio));
        Self {
            ratio,
            clause,
            class: Some(class.number()),
            ratios: ratios.collect(),
            values,
            lengths: lengths.into(),
        }
    }
}

/// Returns the named forces, resistances and lengths that every code has.
fn figures(
    own: &Section,
    capacity: &Capacity,
    forces: &Forces,
    (class, segment): (&Class<Scalar>, usize),
    lengths: &[HeldLength; 3],
) -> Vec<(&'static str, f64)> {
    let (whole, section) = (&forces.summary.whole, &capacity.section);
    let mut values = vec![
        ("fy", capacity.strength),
        ("Nt_Ed", whole.tension.values.max(0.0)),
        ("Nc_Ed", whole.compression.values.max(0.0)),
        ("Vy_Ed", whole.largest.shear[1].values),
        ("Vz_Ed", whole.largest.shear[0].values),
        ("T_Ed", whole.largest.torsion.values),
        ("My_Ed", whole.largest.moment[0].values),
        ("Mz_Ed", whole.largest.moment[1].values),
        ("N_Rd", section.per_axial.recip()),
        ("Vy_Rd", section.plastic_shear[1]),
        ("Vz_Rd", section.plastic_shear[0]),
        ("T_Rd", section.per_torsion.recip()),
        ("My_Rd", section.moment_limit[0].of(class).values),
        ("Mz_Rd", section.moment_limit[1].of(class).values),
        ("Lcr_y", lengths[0].length),
        ("Lcr_z", lengths[1].length),
        ("L_LT", lengths[2].length),
    ];
    if let Some(spans) = forces.context.map(|context| &context.segments[segment]) {
        let [about_y, about_z] = spans.flexural.map(|span| span.whole.compression.values.max(0.0));
        let [my, mz] = spans.borrowed().moments().map(|moment| moment.values);
        values.extend([("Nc_span", about_y.max(about_z)), ("My_span", my), ("Mz_span", mz)]);
    }
    let struts = ["Nb_y_Rd", "Nb_z_Rd", "Nb_T_Rd"]
        .into_iter()
        .zip(capacity.buckling_of(segment).per_strut(class).map(|per| per.values));
    values.extend(struts.filter(|&(_, per)| per > 0.0).map(|(name, per)| (name, per.recip())));
    let webs = [("Vb_z_Rd", 0), ("Vb_y_Rd", 1)].into_iter();
    let webs = webs.filter(|&(_, axis)| section.buckles_in_shear(axis));
    values.extend(webs.map(|(name, axis)| (name, section.per_shear[axis].recip())));
    if class.is_slender().holds_anywhere() {
        let Effective { area, modulus: [y, z], .. } = capacity.plates.effective;
        values.extend([
            ("A_eff", area * own.area),
            ("Wy_eff", y * own.elastic_modulus[0]),
            ("Wz_eff", z * own.elastic_modulus[1]),
            ("Nc_Rd", area / section.per_axial),
        ]);
    }
    values
}
