//! Finds the buckling lengths of a line's pieces, from what holds the line and what the file
//! states.

use super::holds::{Hold, Holder};
use super::lengths::{BucklingLength, Lengths, Segment, Span};
use super::stops::{ROUNDING, Stops};
use crate::frame::fem::structure::Structure;
use crate::frame::model::lines::Piece;
use crate::frame::model::{LoadHeight, Model, Restraint, Stated};

/// The alignment chart's factors on the length of a sway panel with a G of 2 at one end, and at
/// both.
const PANEL_FACTORS: [f64; 2] = [2.6, 1.6];
/// The factor on the length of a cantilever that is loaded above its shear centre, from BS 5950-1
/// Table 14.
const DESTABILISED_CANTILEVER: f64 = 2.5;

/// The stops of one line for each kind of buckling, by the line's planes.
pub struct BucklingSpans {
    flexural: [Stops; 2],
    /// The joints that are held against a shift or a turn. Only the second kind has a holder here.
    panels: [Stops; 2],
    flanges: [[Stops; 2]; 2],
    /// Whether other members meet each end of the line.
    meets_others: [bool; 2],
}

impl BucklingSpans {
    pub fn new(model: &Model, line: usize, joints: &[(f64, &Hold)], shifts: &[Stops; 2]) -> Self {
        let first = model.point_restraints.partition_point(|it| it.line < line);
        let placed = |plane: usize| {
            model.point_restraints[first..]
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
                let is_end = *index == 0 || index + 1 == joints.len();
                is_end || hold.turn[plane] || hold.shift[plane].is_some()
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
            meets_others: [pieces[0].nodes[0], pieces[pieces.len() - 1].nodes[1]]
                .map(|node| model.lines.others(line, node).next().is_some()),
        }
    }

    /// Adds a piece's segments: one for each stretch between stops, or two if its flanges differ there.
    pub fn add_segments(&self, structure: &Structure, piece: &Piece, segments: &mut Vec<Segment>) {
        let restraint = &structure.model.members[piece.member].restraint;
        let all = self.flexural.iter().chain(&self.flanges[piece.plane(0)]);
        let mut cuts: Vec<_> = all.flat_map(|stops| stops.within(piece.positions)).collect();
        cuts.extend(piece.positions);
        cuts.sort_by(f64::total_cmp);
        cuts.dedup();
        let first = segments.len();
        for middle in cuts.windows(2).map(|ends| ends[0].midpoint(ends[1])) {
            for segment in self.segments_at(piece, restraint, middle) {
                // A stop that bounds only one flange's span leaves the other's segment the same.
                let latest = &segments[first.max(segments.len().saturating_sub(2))..];
                if !latest.contains(&segment) {
                    segments.push(segment);
                }
            }
        }
    }

    /// Returns the segment of each flange at a position on a piece, or one that serves for both.
    fn segments_at(
        &self,
        piece: &Piece,
        restraint: &Restraint,
        position: f64,
    ) -> impl Iterator<Item = Segment> {
        // Buckling about y deflects along z, which is the member's second plane.
        let planes = [1, 0].map(|plane| piece.plane(plane));
        let [(about_y, span_y), (about_z, span_z)] = [0, 1].map(|axis| {
            let span = self.flexural[planes[axis]].around(position);
            let found = self.flexural_length(planes[axis], span, position);
            let (mode, span) = as_stated(restraint.stated[axis], found, span, piece);
            let is_sway = restraint.is_sway[axis].unwrap_or(found.is_sway);
            (BucklingLength { is_sway, ..mode }, span)
        });
        let spans = self.flanges[planes[1]].each_ref().map(|stops| stops.around(position));
        let laterals = spans.map(|span| {
            let mut found = self.lateral_length(span, restraint.load_height);
            // A member that is said to be free sideways over some length can twist over it too.
            if about_z.is_given && about_z.length > found.length * (1.0 + ROUNDING) {
                found = BucklingLength {
                    length: about_z.length,
                    is_given: true,
                    ..BucklingLength::default()
                };
            }
            as_stated(restraint.stated[2], found, span, piece)
        });
        let are_alike = restraint.stated[2].is_some() || spans[0].positions == spans[1].positions;
        let longer = if spans[1].length() > spans[0].length() { 1 } else { 0 };
        let torsional = match laterals[longer] {
            (mode, _) if mode.is_given => mode.length,
            (mode, span) => mode.length.min(span.length()),
        };
        let sides = if are_alike { longer..longer + 1 } else { 0..2 };
        sides.map(move |side| {
            let (lateral, span) = laterals[side];
            // A cantilever's length has already allowed for the height of its loads.
            let counts_height = span.is_held() || lateral.is_given;
            let lengths = Lengths {
                flexural: [about_y, about_z],
                lateral,
                torsional,
                is_eccentric: !lateral.is_given
                    && !about_z.is_given
                    && torsional > span_z.length() * (1.0 + ROUNDING),
                load_height: if counts_height {
                    restraint.load_height
                } else {
                    LoadHeight::default()
                },
            };
            let flange = if are_alike { 0.0 } else { [1.0, -1.0][side] * piece.signs[planes[0]] };
            Segment { lengths, spans: [span_y, span_z, span], flange }
        })
    }

    /// Returns a span's length for flexural buckling. It is doubled if an end is free, but joints
    /// that are held against turning can shorten it to a multiple of one panel.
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
        let is_leaning = (0..2).any(|end| span.holders[end].is_none() && self.meets_others[end]);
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

/// Lets a length in the file prevail over the one found. If it stands for the piece's own ends, its
/// span is the piece itself.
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
