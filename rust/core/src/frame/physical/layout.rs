//! The spans over which each member buckles and deflects, from what holds its line.

use std::ops::Range;

use super::holds::{Hold, Holder};
use crate::frame::fem::structure::Structure;
use crate::frame::model::lines::Piece;
use crate::frame::model::{LoadHeight, Model, Stated};

/// Places within this share of a length are one, rounded by whoever typed them.
const ROUNDING: f64 = 1e-3;
/// The alignment chart's sway factors for a panel with a G of 2 at one end, and at both.
const PANEL_FACTORS: [f64; 2] = [2.6, 1.6];
/// BS 5950-1 Table 14: on the length of a cantilever that is loaded above its shear centre.
const DESTABILISED_CANTILEVER: f64 = 2.5;

/// A stretch of a line, from one position to another. An end with no holder is free.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Span {
    pub positions: [f64; 2],
    pub holders: [Option<Holder>; 2],
}

impl Span {
    #[inline(always)]
    pub fn length(&self) -> f64 {
        self.positions[1] - self.positions[0]
    }

    pub fn is_held(&self) -> bool {
        self.holders.iter().all(Option::is_some)
    }

    /// The end that is held, if it is a cantilever.
    #[inline(always)]
    pub fn root(&self) -> Option<usize> {
        match self.holders {
            [Some(_), None] => Some(0),
            [None, Some(_)] => Some(1),
            _ => None,
        }
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct BucklingLength {
    /// Zero under continuous restraint.
    pub length: f64,
    /// Whether the restraints are the ends of its span, so that the moment diagram there applies.
    pub follows_diagram: bool,
    pub is_sway: bool,
    /// Whether the file states it.
    pub is_given: bool,
}

impl BucklingLength {
    /// Whether a first-order analysis must find it from the frame's stiffness.
    pub fn is_open_to_sway(&self) -> bool {
        self.is_sway && !self.is_given
    }
}

/// What the buckling clauses need to know of the restraints.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Lengths {
    /// About local y, then about local z.
    pub flexural: [BucklingLength; 2],
    pub lateral: BucklingLength,
    /// Between the places where it cannot twist.
    pub torsional: f64,
    /// Whether one flange is held in between, so that it twists about that.
    pub is_eccentric: bool,
    pub load_height: LoadHeight,
}

/// A part of a member that lies within one span of each kind.
#[derive(Debug, Clone, PartialEq)]
pub struct Segment {
    pub lengths: Lengths,
    /// Of buckling about y, about z, and lateral-torsional.
    pub spans: [Span; 3],
    /// The flange that the last is for: 1 on the side of local z, -1 on the other, or 0 for both.
    pub flange: f64,
}

#[derive(Debug, Clone)]
pub struct Placement {
    segments: Range<usize>,
    /// The pieces between two joints that are held in both planes. All its spans lie within.
    pub bay: Range<usize>,
    /// By the member's plane: the span between the joints that hold it, and that span's pieces.
    pub supported: [(Span, Range<usize>); 2],
    /// Whether its strength, and its deflection, are checked from its own forces alone.
    pub buckles_alone: bool,
    pub deflects_alone: bool,
}

#[derive(Debug)]
pub struct Layout {
    /// By member.
    pub placements: Vec<Placement>,
    /// Empty unless the model is checked to a steel code.
    segments: Vec<Segment>,
    /// Whether some member is checked with others, or in parts.
    pub has_spans: bool,
    /// Whether some member is to get its buckling length from the frame's stiffness.
    pub has_open_sway_lengths: bool,
}

/// The places along a line that bound one kind of span, in order.
struct Stops(Vec<(f64, Option<Holder>)>);

impl Stops {
    /// The line's ends are always among them.
    fn new(joints: &[(f64, &Hold)], holder: impl Fn(&Hold) -> Option<Holder>) -> Self {
        let stops = joints.iter().enumerate().filter_map(|(index, &(position, hold))| {
            let is_end = index == 0 || index + 1 == joints.len();
            (is_end || holder(hold).is_some()).then(|| (position, holder(hold)))
        });
        Self(stops.collect())
    }

    /// With more places, which are in order.
    fn with(&self, placed: impl Iterator<Item = f64>) -> Self {
        let mut stops = self.0.clone();
        for position in placed {
            let (after, tolerance) =
                (self.after(position), ROUNDING * self.around(position).length());
            match (after - 1..=after).find(|&at| (self.0[at].0 - position).abs() <= tolerance) {
                Some(at) => stops[at].1 = stops[at].1.or(Some(Holder::Placed)),
                None => stops.push((position, Some(Holder::Placed))),
            }
        }
        stops[..].sort_by(|a, b| a.0.total_cmp(&b.0));
        stops.dedup_by(|next, kept| next.0 == kept.0);
        Self(stops)
    }

    fn after(&self, position: f64) -> usize {
        self.0.partition_point(|stop| stop.0 <= position).clamp(1, self.0.len() - 1)
    }

    fn around(&self, position: f64) -> Span {
        let after = self.after(position);
        let [(from, first), (to, last)] = [self.0[after - 1], self.0[after]];
        Span { positions: [from, to], holders: [first, last] }
    }

    fn within(&self, [from, to]: [f64; 2]) -> impl Iterator<Item = f64> {
        self.0[self.after(from)..].iter().map(|stop| stop.0).take_while(move |&at| at < to)
    }
}

/// The stops of one line for buckling, by its planes.
struct Buckles {
    flexural: [Stops; 2],
    /// Also the joints that are held against turning, which alone have a holder.
    panels: [Stops; 2],
    flanges: [[Stops; 2]; 2],
    /// Whether other members meet each end of the line.
    has_company: [bool; 2],
}

impl Layout {
    pub fn new(structure: &Structure, holds: &[Hold]) -> Self {
        let (model, lines) = (&*structure.model, &structure.model.lines);
        let (mut placements, mut segments) = (Vec::with_capacity(lines.pieces.len()), Vec::new());
        for (line, range) in lines.lines.iter().enumerate() {
            let joints: Vec<_> =
                lines.joints(line).map(|(at, _, position)| (position, &holds[at])).collect();
            let shifts = [0, 1].map(|plane| Stops::new(&joints, |hold| hold.shift[plane]));
            let bays = Stops::new(&joints, |hold| hold.shift[0].and(hold.shift[1]));
            let buckles = model.limits.steel().map(|_| Buckles::new(model, line, &joints, &shifts));
            let pieces = |span: &Span| {
                let [start, end] = span.positions.map(|at| joints.partition_point(|it| it.0 < at));
                range.start + start..range.start + end
            };
            for piece in lines.of(line) {
                let (middle, first) =
                    (piece.positions[0].midpoint(piece.positions[1]), segments.len());
                let supported = [0, 1].map(|plane| shifts[piece.plane(plane)].around(middle));
                if let Some(buckles) = &buckles {
                    buckles.add_segments(structure, piece, &mut segments);
                }
                let bay = pieces(&bays.around(middle));
                let is_whole = |segment: &Segment| {
                    segment.flange == 0.0
                        && segment.spans.iter().all(|it| it.positions == piece.positions)
                };
                let is_simple =
                    bay.len() == 1 && supported.iter().all(|span| span.root().is_none());
                let limits = model.limits.deflections_of(piece.member);
                let is_limited = !limits.is_empty() || model.limits.member_deflection.is_some();
                placements.push(Placement {
                    segments: first..segments.len(),
                    buckles_alone: buckles.is_none()
                        || bay.len() == 1 && segments[first..].iter().all(is_whole),
                    deflects_alone: structure.elements[piece.member].is_truss
                        || !is_limited
                        || is_simple && limits.is_empty(),
                    supported: supported.map(|span| (span, pieces(&span))),
                    bay,
                });
            }
        }
        let mut modes = segments.iter().flat_map(|segment| &segment.lengths.flexural);
        Self {
            has_open_sway_lengths: modes.any(BucklingLength::is_open_to_sway),
            has_spans: placements.iter().any(|it| !(it.buckles_alone && it.deflects_alone)),
            placements: lines.places.iter().map(|&place| placements[place].clone()).collect(),
            segments,
        }
    }

    #[inline(always)]
    pub fn segments(&self, member: usize) -> &[Segment] {
        &self.segments[self.placements[member].segments.clone()]
    }
}

impl Buckles {
    fn new(model: &Model, line: usize, joints: &[(f64, &Hold)], shifts: &[Stops; 2]) -> Self {
        let first = model.placed.partition_point(|it| it.line < line);
        let placed = |plane: usize| {
            model.placed[first..]
                .iter()
                .take_while(move |it| it.line == line)
                .filter(move |it| it.plane == plane)
        };
        let flange = |plane: usize, side: usize| {
            let placed = placed(plane).filter(|it| it.flanges[side]).map(|it| it.position);
            Stops::new(joints, |hold| hold.flanges[plane][side]).with(placed)
        };
        let panels = |plane: usize| {
            let stops = joints.iter().enumerate().filter(|(index, (_, hold))| {
                hold.turn[plane] || hold.shift[plane].is_some() || index % (joints.len() - 1) == 0
            });
            Stops(
                stops
                    .map(|(_, (at, hold))| (*at, hold.turn[plane].then_some(Holder::Placed)))
                    .collect(),
            )
        };
        let pieces = model.lines.of(line);
        Self {
            flexural: [0, 1].map(|plane| shifts[plane].with(placed(plane).map(|it| it.position))),
            panels: [0, 1].map(panels),
            flanges: [0, 1].map(|plane| [0, 1].map(|side| flange(plane, side))),
            has_company: [pieces[0].nodes[0], pieces[pieces.len() - 1].nodes[1]]
                .map(|node| model.lines.others(line, node).next().is_some()),
        }
    }

    fn add_segments(&self, structure: &Structure, piece: &Piece, segments: &mut Vec<Segment>) {
        let restraint = &structure.model.members[piece.member].restraint;
        // Buckling about y deflects along z, which is the member's second plane.
        let planes = [1, 0].map(|plane| piece.plane(plane));
        let all = self.flexural.iter().chain(&self.flanges[planes[1]]);
        let mut cuts: Vec<_> = all.flat_map(|stops| stops.within(piece.positions)).collect();
        cuts.extend(piece.positions);
        cuts.sort_by(f64::total_cmp);
        cuts.dedup();
        let first = segments.len();
        for middle in cuts.windows(2).map(|ends| ends[0].midpoint(ends[1])) {
            let [(about_y, span_y), (about_z, span_z)] = [0, 1].map(|axis| {
                let span = self.flexural[planes[axis]].around(middle);
                let found = self.flexural_length(planes[axis], span, middle);
                let (mode, span) = as_stated(restraint.stated[axis], found, span, piece);
                (
                    BucklingLength {
                        is_sway: restraint.is_sway[axis].unwrap_or(found.is_sway),
                        ..mode
                    },
                    span,
                )
            });
            let spans = self.flanges[planes[1]].each_ref().map(|stops| stops.around(middle));
            let laterals = spans.map(|span| {
                let mut found = self.lateral_length(span, restraint.load_height);
                if about_z.is_given && about_z.length > found.length * (1.0 + ROUNDING) {
                    found = BucklingLength {
                        length: about_z.length,
                        is_given: true,
                        ..BucklingLength::default()
                    };
                }
                as_stated(restraint.stated[2], found, span, piece)
            });
            let is_one = restraint.stated[2].is_some() || spans[0].positions == spans[1].positions;
            let longer = usize::from(spans[1].length() > spans[0].length());
            let torsional = match laterals[longer] {
                (mode, _) if mode.is_given => mode.length,
                (mode, span) => mode.length.min(span.length()),
            };
            for side in (0..2).filter(|&side| !is_one || side == longer) {
                let (lateral, span) = laterals[side];
                let lengths = Lengths {
                    flexural: [about_y, about_z],
                    lateral,
                    torsional,
                    is_eccentric: !lateral.is_given
                        && !about_z.is_given
                        && torsional > span_z.length() * (1.0 + ROUNDING),
                    // A cantilever's length has allowed for it.
                    load_height: if span.is_held() || lateral.is_given {
                        restraint.load_height
                    } else {
                        LoadHeight::default()
                    },
                };
                let flange = if is_one { 0.0 } else { [1.0, -1.0][side] * piece.signs[planes[0]] };
                let segment = Segment { lengths, spans: [span_y, span_z, span], flange };
                if !segments[first.max(segments.len().saturating_sub(2))..].contains(&segment) {
                    segments.push(segment);
                }
            }
        }
    }

    fn flexural_length(&self, plane: usize, span: Span, position: f64) -> BucklingLength {
        let whole = if span.is_held() { span.length() } else { 2.0 * span.length() };
        let panel = self.panels[plane].around(position);
        let factor =
            panel.holders.iter().flatten().count().checked_sub(1).map(|it| PANEL_FACTORS[it]);
        let length = factor.map_or(whole, |factor| whole.min(factor * panel.length()));
        let follows_diagram = length == span.length();
        BucklingLength { length, follows_diagram, is_sway: !span.is_held(), is_given: false }
    }

    fn lateral_length(&self, span: Span, height: LoadHeight) -> BucklingLength {
        // A free end that leans on other members may be carrying them.
        let is_leaning = (0..2).any(|end| span.holders[end].is_none() && self.has_company[end]);
        let factor = match span.is_held() {
            true => 1.0,
            false if height.is_above() => DESTABILISED_CANTILEVER,
            false if is_leaning => 2.0,
            false => 1.0,
        };
        BucklingLength {
            length: factor * span.length(),
            follows_diagram: span.is_held(),
            ..BucklingLength::default()
        }
    }
}

/// A length in the file prevails. Its span is the piece itself if it stands for the piece's ends.
fn as_stated(
    stated: Option<Stated>,
    found: BucklingLength,
    span: Span,
    piece: &Piece,
) -> (BucklingLength, Span) {
    let Some(Stated { length, is_own }) = stated else { return (found, span) };
    let is_of_span = (length / span.length() - 1.0).abs() <= ROUNDING && span.is_held();
    let mode =
        BucklingLength { length, follows_diagram: is_own || is_of_span, is_given: true, ..found };
    (mode, if is_own { Span { positions: piece.positions, ..span } } else { span })
}
