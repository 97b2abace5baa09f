//! The loads on each member, sorted by load case and turned to local axes.

use super::element::Element;
use super::span::{Side, Span, SpanSummary};
use crate::frame::model::vector::{Vector, add, scale};
use crate::frame::model::{MemberLoad, Model, SpanLoad};
use crate::platform::interrupt::Pace;

/// The number of evenly spaced points, ends included, at which every member is checked.
pub const EVEN_STATIONS: usize = 21;
/// A rough count of the operations on one load case at one station.
const OPERATIONS_PER_STATION: usize = 50;

/// One load case on one member.
#[derive(Debug, Clone)]
pub struct CaseLoad {
    pub case: usize,
    /// The load per length that is constant over the whole member.
    uniform: Vector,
    /// The self weight per unit of section area.
    weight: Vector,
    /// The point, partial and trapezoidal loads.
    pub irregular: Option<Box<IrregularLoad>>,
}

#[derive(Debug, Clone)]
pub struct IrregularLoad {
    pub span: Span,
    summary: SpanSummary,
}

impl CaseLoad {
    /// Returns the load that is constant over the whole length, self weight included.
    #[inline(always)]
    pub fn intensity(&self, area: f64) -> Vector {
        add(self.uniform, scale(self.weight, area))
    }

    #[inline(always)]
    pub fn summary(&self, area: f64, length: f64) -> SpanSummary {
        let mut summary =
            self.irregular.as_ref().map_or_else(SpanSummary::default, |load| load.summary);
        summary.add_uniform(self.intensity(area), length);
        summary
    }

    /// Returns all the loads of the case, uniform or not.
    pub fn span(&self, area: f64, length: f64) -> Span {
        let mut loads =
            vec![SpanLoad::Line { from: 0.0, to: length, intensity: [self.intensity(area); 2] }];
        loads.extend(self.irregular.iter().flat_map(|load| load.span.loads()));
        Span::new(loads, length)
    }
}

/// All the loads on one member.
#[derive(Debug, Clone)]
pub struct MemberLoading {
    /// The cases that load the member, in ascending order.
    pub cases: Vec<CaseLoad>,
    /// Where to check a member with irregular loads: at the even stations, and at the edges of each
    /// load. It is empty for any other member.
    pub stations: Vec<(f64, Side)>,
    /// A rough count of the operations in following its loads along it once.
    pub operations: usize,
}

impl MemberLoading {
    pub fn of_members(model: &Model, elements: &[Element]) -> Vec<Self> {
        let mut by_member = vec![Vec::new(); elements.len()];
        for load in &model.member_loads {
            by_member[load.member].push(load);
        }
        let cases = 0..model.load_cases.len();
        let weighted_cases: Vec<_> =
            cases.filter(|&case| model.load_cases[case].self_weight != 0.0).collect();
        let members = model.members.iter().zip(elements).zip(by_member);
        let mut pace = Pace::default();
        let loadings = members.map(|((member, element), mut loads)| {
            loads.sort_by_key(|load| load.case);
            let mut rest = &loads[..];
            let unit_weight =
                model.materials[member.material].density * model.units.weight_per_mass();
            let mut cases: Vec<_> =
                loads.iter().map(|load| load.case).chain(weighted_cases.iter().copied()).collect();
            cases.sort_unstable();
            cases.dedup();
            let cases = cases.into_iter().map(|case| {
                let weight = [0.0, 0.0, -unit_weight * model.load_cases[case].self_weight];
                let (own, later) = rest.split_at(rest.partition_point(|load| load.case == case));
                rest = later;
                case_load(case, element, weight, own.iter().copied())
            });
            let cases: Vec<_> = cases.collect();
            let stations = stations(&cases, element.length);
            let operations =
                OPERATIONS_PER_STATION * (EVEN_STATIONS + stations.len()) * (1 + cases.len());
            pace.spend(operations);
            Self { stations, cases, operations }
        });
        loadings.collect()
    }

    /// Returns the member's loads in one case, if it has any.
    pub fn case(&self, case: usize) -> Option<&CaseLoad> {
        self.cases
            .binary_search_by_key(&case, |load| load.case)
            .ok()
            .map(|index| &self.cases[index])
    }
}

fn case_load<'a>(
    case: usize,
    element: &Element,
    weight: Vector,
    loads: impl Iterator<Item = &'a MemberLoad>,
) -> CaseLoad {
    let (mut uniform, mut irregular) = ([0.0; 3], Vec::new());
    for load in loads {
        let local =
            |vector| if load.in_local_axes { vector } else { element.axes.to_local(vector) };
        match load.load {
            SpanLoad::Line { from, to, intensity: [start, end] }
                if from == 0.0 && to == element.length && start == end =>
            {
                uniform = add(uniform, local(start));
            }
            SpanLoad::Line { from, to, intensity } => {
                irregular.push(SpanLoad::Line { from, to, intensity: intensity.map(local) });
            }
            SpanLoad::Point { at, force, moment } => {
                irregular.push(SpanLoad::Point { at, force: local(force), moment: local(moment) });
            }
        }
    }
    let irregular = (!irregular.is_empty()).then(|| {
        let span = Span::new(irregular, element.length);
        Box::new(IrregularLoad { summary: span.summary(), span })
    });
    CaseLoad { case, uniform, weight: element.axes.to_local(weight), irregular }
}

fn stations(cases: &[CaseLoad], length: f64) -> Vec<(f64, Side)> {
    let mut stations = Vec::new();
    for load in cases.iter().flat_map(|case| &case.irregular).flat_map(|load| load.span.loads()) {
        stations.extend(match *load {
            SpanLoad::Point { at, .. } => [(at, Side::Before), (at, Side::After)],
            SpanLoad::Line { from, to, .. } => [(from, Side::After), (to, Side::Before)],
        });
    }
    if stations.is_empty() {
        return stations;
    }
    let even = (1..EVEN_STATIONS - 1).map(|index| index as f64 / (EVEN_STATIONS - 1) as f64);
    stations.extend(even.map(|share| (share * length, Side::After)));
    // A point load on the very end acts on no length of the member: only its inner side counts.
    stations.retain(|&(position, _)| 0.0 < position && position < length);
    stations.extend([(0.0, Side::After), (length, Side::Before)]);
    stations.sort_by(|a, b| a.partial_cmp(b).expect("positions are finite"));
    stations.dedup();
    stations
}

/// Returns the stations at which a member is checked, whatever its loads.
#[inline(always)]
pub fn stations_or_even(loading: &MemberLoading, length: f64) -> impl Iterator<Item = (f64, Side)> {
    let count = if loading.stations.is_empty() { EVEN_STATIONS } else { 0 };
    let spacing = length / (EVEN_STATIONS - 1) as f64;
    let even = (0..count).map(move |index| (index as f64 * spacing, Side::After));
    loading.stations.iter().copied().chain(even)
}
