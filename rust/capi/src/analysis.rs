//! Exports the results of one design of a frame.

use std::ffi::c_char;
use std::mem::MaybeUninit;

use bldopt_core::frame::{Analysis, MemberCheck, Order};

use crate::boundary::*;

/// One design, solved and checked. It never changes.
pub struct BldoptAnalysis(pub Analysis);

#[repr(C)]
pub struct BldoptSummary {
    pub mass: f64,
    /// The largest ratio of any check, those of displacement and of stability included.
    pub max_utilisation: f64,
    /// Whether there is a verdict. There is none if nothing fails, but no limit applies or strength
    /// has no combination to be checked in.
    pub is_checked: bool,
    /// Whether there is a verdict, and no ratio is above 1 + 1e-9.
    pub is_feasible: bool,
}

impl BldoptSummary {
    pub fn of(analysis: &Analysis) -> Self {
        let (mass, max_utilisation) = (analysis.mass, analysis.max_utilisation());
        let verdict = analysis.verdict();
        Self {
            mass,
            max_utilisation,
            is_checked: verdict.is_some(),
            is_feasible: verdict == Some(true),
        }
    }
}

#[repr(u32)]
#[derive(Clone, Copy)]
pub enum BldoptResponse {
    /// For each node: ux, uy, uz, rx, ry, rz in global axes, rotations in radians.
    Displacements,
    /// For each node: fx, fy, fz, mx, my, mz of its supports and springs, in global axes.
    Reactions,
    /// For each member, in its local axes: the six that its start node exerts on it, then its end's.
    EndForces,
}

impl BldoptResponse {
    fn numbered(number: u32) -> Outcome<Self> {
        one_of(&[Self::Displacements, Self::Reactions, Self::EndForces], number, "BldoptResponse")
    }
}

/// Demand over limit. It is 0 where nothing is checked, and infinite for a section that a steel
/// code's checks do not cover.
#[repr(u32)]
#[derive(Clone, Copy)]
pub enum BldoptRatio {
    /// The larger of the other two.
    Utilisation,
    Stress,
    Deflection,
}

#[unsafe(no_mangle)]
pub extern "C" fn bldopt_analysis_summary(
    analysis: Option<&BldoptAnalysis>,
    summary: Option<&mut MaybeUninit<BldoptSummary>>,
    error: Option<&mut MaybeUninit<BldoptError>>,
) -> BldoptStatus {
    guard_value(summary, error, || {
        let analysis = &non_null(analysis, "analysis")?.0;
        analysis.try_stability()?;
        Ok(BldoptSummary::of(analysis))
    })
}

/// Each member's section.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bldopt_analysis_design(
    analysis: Option<&BldoptAnalysis>,
    buffer: *mut usize,
    capacity: usize,
    needed: Option<&mut MaybeUninit<usize>>,
    error: Option<&mut MaybeUninit<BldoptError>>,
) -> BldoptStatus {
    let buffer = unsafe { Buffer::new(buffer, capacity, needed) };
    guard(error, || buffer.fill(non_null(analysis, "analysis")?.0.design()))
}

/// A `BldoptResponse` under one load case.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bldopt_analysis_response(
    analysis: Option<&BldoptAnalysis>,
    response: u32,
    load_case: usize,
    buffer: *mut f64,
    capacity: usize,
    needed: Option<&mut MaybeUninit<usize>>,
    error: Option<&mut MaybeUninit<BldoptError>>,
) -> BldoptStatus {
    use BldoptResponse::*;
    guard(error, || {
        let analysis = &non_null(analysis, "analysis")?.0;
        let (model, cases) = (analysis.model(), analysis.model().load_cases.len());
        let case = checked_index(load_case, cases, "load_case")?;
        let rows: Vec<_> = match BldoptResponse::numbered(response)? {
            Displacements => {
                (0..model.nodes.len()).map(|it| analysis.displacement(it, case)).collect()
            }
            Reactions => analysis.case_response(case)?.reactions,
            EndForces => {
                (0..model.members.len()).flat_map(|it| analysis.end_forces(it, case)).collect()
            }
        };
        unsafe { Buffer::new(buffer, capacity, needed) }.fill(rows.as_flattened())
    })
}

/// The order that the combinations were analysed in: 1 or 2. Load cases are always in first order.
#[unsafe(no_mangle)]
pub extern "C" fn bldopt_analysis_order(
    analysis: Option<&BldoptAnalysis>,
    order: Option<&mut MaybeUninit<u32>>,
    error: Option<&mut MaybeUninit<BldoptError>>,
) -> BldoptStatus {
    guard_value(order, error, || {
        Ok(if non_null(analysis, "analysis")?.0.order() == Order::Second { 2 } else { 1 })
    })
}

/// A `BldoptResponse` under one combination, with its imperfection if it has any. It is an input
/// error if the structure is unstable under that combination.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bldopt_analysis_combination_response(
    analysis: Option<&BldoptAnalysis>,
    response: u32,
    combination: usize,
    buffer: *mut f64,
    capacity: usize,
    needed: Option<&mut MaybeUninit<usize>>,
    error: Option<&mut MaybeUninit<BldoptError>>,
) -> BldoptStatus {
    use BldoptResponse::*;
    guard(error, || {
        let analysis = &non_null(analysis, "analysis")?.0;
        let combination =
            checked_index(combination, analysis.model().combinations.len(), "combination")?;
        let kind = BldoptResponse::numbered(response)?;
        let found = analysis.response(combination)?;
        let rows = match kind {
            Displacements => found.displacements,
            Reactions => found.reactions,
            EndForces => found.end_forces.into_flattened(),
        };
        unsafe { Buffer::new(buffer, capacity, needed) }.fill(rows.as_flattened())
    })
}

/// A `BldoptRatio` of each member, under the combination in which it is largest.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bldopt_analysis_ratios(
    analysis: Option<&BldoptAnalysis>,
    ratio: u32,
    buffer: *mut f64,
    capacity: usize,
    needed: Option<&mut MaybeUninit<usize>>,
    error: Option<&mut MaybeUninit<BldoptError>>,
) -> BldoptStatus {
    use BldoptRatio::*;
    guard(error, || {
        let kind = one_of(&[Utilisation, Stress, Deflection], ratio, "BldoptRatio")?;
        let value = |member: &MemberCheck| match kind {
            Utilisation => member.utilisation(),
            Stress => member.stress.map_or(0.0, |ratio| ratio.value),
            Deflection => member.deflection.map_or(0.0, |ratio| ratio.value),
        };
        let values: Vec<_> = non_null(analysis, "analysis")?.0.members.iter().map(value).collect();
        unsafe { Buffer::new(buffer, capacity, needed) }.fill(&values)
    })
}

/// The check and the combination behind a member's utilisation, such as "stress in ULS3".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bldopt_analysis_governing(
    analysis: Option<&BldoptAnalysis>,
    member: usize,
    buffer: *mut c_char,
    capacity: usize,
    needed: Option<&mut MaybeUninit<usize>>,
    error: Option<&mut MaybeUninit<BldoptError>>,
) -> BldoptStatus {
    guard(error, || {
        let analysis = &non_null(analysis, "analysis")?.0;
        let text = analysis.governing(checked_index(member, analysis.members.len(), "member")?);
        unsafe { Buffer::new(buffer, capacity, needed) }.fill_text(&text)
    })
}

/// The lowest elastic buckling factor of any combination; infinite if nothing can buckle. The
/// first call costs several analyses.
#[unsafe(no_mangle)]
pub extern "C" fn bldopt_analysis_buckling_factor(
    analysis: Option<&BldoptAnalysis>,
    factor: Option<&mut MaybeUninit<f64>>,
    error: Option<&mut MaybeUninit<BldoptError>>,
) -> BldoptStatus {
    guard_value(factor, error, || {
        let lowest = non_null(analysis, "analysis")?.0.lowest_buckling()?;
        Ok(lowest.map_or(f64::INFINITY, |mode| mode.factor))
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn bldopt_analysis_free(analysis: Option<Box<BldoptAnalysis>>) {
    drop(analysis);
}
