//! Gathers the forces along a member's whole spans from the pieces that make them up.
//!
//! A *bay* is the part of a line between two joints that are held in both planes. It contains all
//! the spans of its pieces.

use pulp::Simd;

use crate::frame::fem::span::Side;
use crate::frame::model::lines::Piece;
use crate::frame::physical::{Layout, Lengths, Placement};
use crate::frame::situations::{Detail, MemberSolver, PreparedDesign, Register};
use crate::frame::steel::{Actions, Context, Diagram, Extremes, SpanForces, Summary};
use crate::lanes::Lanes;

/// The most summaries that are kept for the next pieces of a bay.
const MOST_KEPT_SUMMARIES: usize = 12;

/// What a span's summary depends on: the span, and the section and axes of the member that reads
/// it.
#[derive(Clone, Copy, PartialEq)]
struct SummaryKey {
    positions: [f64; 2],
    flange: f64,
    section: usize,
    axes: (usize, [f64; 2]),
}

/// A span's summary and its free moment.
type SpanSummary<S> = (Summary<S>, Lanes<S>);

/// The largest compression over a stretch, and the greatest and the least moment about each axis.
#[derive(Clone, Copy)]
struct Bounds<S: Simd> {
    compression: Lanes<S>,
    moments: [[Lanes<S>; 2]; 2],
}

impl<S: Simd> Bounds<S> {
    #[inline(always)]
    fn include(&mut self, actions: &Actions<S>) {
        self.compression = self.compression.max(0.0 - actions.axial);
        for ([high, low], moment) in self.moments.iter_mut().zip(actions.moment) {
            (*high, *low) = (high.max(moment), low.min(moment));
        }
    }

    /// Returns the largest moment about each axis. Unless `flange` is 0, the moment about y counts
    /// only where it compresses that flange.
    #[inline(always)]
    fn largest(&self, flange: f64) -> [Lanes<S>; 2] {
        let [[high, low], [left, right]] = self.moments;
        let about_y =
            if flange == 0.0 { high.max(-low) } else { (high * flange).max(low * flange).max(0.0) };
        [about_y, left.max(-right)]
    }
}

/// Converts another piece's forces to a member's axes and section.
///
/// The forces in a larger section are scaled down, so that they use the member's as much as they do
/// their own.
struct Transfer {
    axial: f64,
    /// For each of the member's axes, the other piece's axis and the factor on its moment.
    moments: [(usize, f64); 2],
}

impl Transfer {
    #[inline(always)]
    fn new(prepared: &PreparedDesign, own: &Piece, other: &Piece) -> Self {
        let solved = &prepared.solved;
        let sections = &solved.structure.model.sections;
        let (mine, theirs) =
            (&sections[solved.design[own.member]], &sections[solved.design[other.member]]);
        let mut moments = [(0, 0.0); 2];
        for (axis, moment) in moments.iter_mut().enumerate() {
            let plane = own.plane(1 - axis);
            let source = 1 - other.plane(plane);
            let share = (mine.elastic_modulus[axis] / theirs.elastic_modulus[source]).min(1.0);
            *moment = (source, share * own.signs[plane] * other.signs[plane]);
        }
        Self { axial: (mine.area / theirs.area).min(1.0), moments }
    }

    #[inline(always)]
    fn of<S: Simd>(&self, actions: Actions<S>) -> Actions<S> {
        let [(first, by_first), (second, by_second)] = self.moments;
        let moment = [actions.moment[first] * by_first, actions.moment[second] * by_second];
        Actions { axial: actions.axial * self.axial, moment, ..actions }
    }
}

/// The pieces of one bay in one register, as one of them, `own`, reads their forces.
struct Bay<'a, S: Simd> {
    prepared: &'a PreparedDesign<'a>,
    register: Register<'a, S>,
    own: &'a Piece,
    pieces: &'a [Piece],
    diagrams: &'a [Diagram<S>],
}

impl<S: Simd> Bay<'_, S> {
    /// Returns one piece's forces at a position on the line, in that piece's own axes.
    #[inline(always)]
    fn in_own_axes(&self, index: usize, position: f64, side: Side) -> Actions<S> {
        let piece = &self.pieces[index];
        let (share, bar) = (piece.share(position), &self.prepared.bars[piece.member]);
        let mut actions = self.diagrams[index].at(share);
        if bar.is_irregular {
            let side =
                if (side == Side::After) == piece.is_reversed { Side::Before } else { Side::After };
            for load in &self.prepared.solved.structure.loadings[piece.member].cases {
                let Some(irregular) = &load.irregular else { continue };
                actions = actions.with_load(
                    self.register.factor(load.case),
                    &irregular.span.at(share * bar.length, side),
                );
            }
        }
        actions
    }

    #[inline(always)]
    fn piece_at(&self, position: f64, side: Side) -> usize {
        let before = self.pieces.partition_point(|it| {
            it.positions[1] < position || it.positions[1] == position && side == Side::After
        });
        before.min(self.pieces.len() - 1)
    }

    /// Returns the forces at a position on the line, converted for `own`.
    #[inline(always)]
    fn at(&self, position: f64, side: Side) -> Actions<S> {
        let index = self.piece_at(position, side);
        Transfer::new(self.prepared, self.own, &self.pieces[index])
            .of(self.in_own_axes(index, position, side))
    }

    #[inline(always)]
    fn bounds(&self, [from, to]: [f64; 2]) -> Bounds<S> {
        let (low, high) = (
            Lanes::splat(self.register.simd, f64::MIN),
            Lanes::splat(self.register.simd, f64::MAX),
        );
        let mut bounds = Bounds { compression: low, moments: [[low, high]; 2] };
        for index in self.piece_at(from, Side::After)..=self.piece_at(to, Side::Before) {
            let (piece, diagram) = (&self.pieces[index], &self.diagrams[index]);
            let transfer = Transfer::new(self.prepared, self.own, piece);
            let start = self.in_own_axes(index, from, Side::After);
            bounds.include(&transfer.of(start));
            bounds.include(&transfer.of(self.in_own_axes(index, to, Side::Before)));
            let (first, last) = (piece.share(from), piece.share(to));
            let (first, last, length) =
                (first.min(last), first.max(last), self.prepared.bars[piece.member].length);
            let stations = &self.prepared.solved.structure.loadings[piece.member].stations;
            if stations.is_empty() {
                bounds
                    .include(&transfer.of(Actions { moment: diagram.peaks(first, last), ..start }));
            }
            for (station, &(position, _)) in stations.iter().enumerate() {
                if first * length < position && position < last * length {
                    let actions = self.register.at_station(
                        self.prepared,
                        piece.member,
                        diagram,
                        (station, position),
                    );
                    bounds.include(&transfer.of(actions));
                }
            }
        }
        bounds
    }

    /// Summarises the forces over a span, for one flange or, if `flange` is 0, for both.
    #[inline(always)]
    fn summary(&self, [from, to]: [f64; 2], flange: f64) -> SpanSummary<S> {
        let mut summary = Summary::starting(&self.at(from, Side::After));
        for quarter in 1..5 {
            let (position, side) = match quarter {
                4 => (to, Side::Before),
                _ => (from + 0.25 * quarter as f64 * (to - from), Side::After),
            };
            [summary.quarters[0][quarter], summary.quarters[1][quarter]] =
                self.at(position, side).moment;
        }
        let free_moment = summary.free_moment();
        if flange != 0.0 {
            for moment in &mut summary.quarters[0] {
                *moment = (*moment * flange).max(0.0);
            }
        }
        let (whole, quarter) = (self.bounds([from, to]), 0.25 * (to - from));
        (summary.whole.compression, summary.whole.largest.moment) =
            (whole.compression, whole.largest(flange));
        summary.central = self.bounds([from + quarter, to - quarter]).largest(flange);
        (summary, free_moment)
    }
}

/// Gathers the forces over members' spans. It keeps what it found for the last bay and register.
pub struct SpanTracer<S: Simd> {
    member_solver: MemberSolver<S>,
    /// Identifies what is kept: the block's address, the register and the bay's first piece.
    key: [usize; 3],
    diagrams: Vec<Diagram<S>>,
    /// The moment of the axial forces on the pieces' drifts, summed from the bay's start, by joint
    /// and by the line's plane.
    drift_moments: Vec<[Lanes<S>; 2]>,
    summaries: Vec<(SummaryKey, SpanSummary<S>)>,
    context: Context<S>,
}

impl<S: Simd> SpanTracer<S> {
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        let zero = Lanes::splat(simd, 0.0);
        let bay = Extremes::at(&Actions {
            axial: zero,
            torsion: zero,
            shear: [zero; 2],
            moment: [zero; 2],
        });
        let (diagrams, drift_moments, summaries) = (Vec::new(), Vec::new(), Vec::new());
        let context = Context { bay, segments: Vec::new() };
        Self {
            member_solver: MemberSolver::default(),
            key: [0; 3],
            diagrams,
            drift_moments,
            summaries,
            context,
        }
    }

    /// Finds the diagram of every piece in a bay.
    #[inline(always)]
    fn load_bay(
        &mut self,
        prepared: &PreparedDesign,
        register: Register<S>,
        placement: &Placement,
    ) {
        let (solved, zero) = (&prepared.solved, Lanes::splat(register.simd, 0.0));
        let pieces = &solved.structure.model.lines.pieces[placement.bay.clone()];
        self.summaries.clear();
        self.diagrams.clear();
        self.drift_moments.clear();
        self.drift_moments.push([zero; 2]);
        for (index, piece) in pieces.iter().enumerate() {
            let state =
                self.member_solver.bend(prepared, register, piece.member, Detail::EndForces);
            self.diagrams.push(state.diagram(prepared.bars[piece.member].length));
            let (drifts, mut drift_moments) =
                (register.drifts(prepared, piece.member), self.drift_moments[index]);
            for (plane, drift_moments) in drift_moments.iter_mut().enumerate() {
                let sign = if piece.is_reversed { -piece.signs[plane] } else { piece.signs[plane] };
                *drift_moments = *drift_moments + state.axial * drifts[piece.plane(plane)] * sign;
            }
            self.drift_moments.push(drift_moments);
        }
        if !register.block.kind.is_linear {
            self.remove_span_bowing(
                solved.layout.expect("a placement has a layout"),
                pieces,
                placement.bay.start,
                zero,
            );
        }
    }

    /// Takes out of the diagrams the moments that axial forces make on the joints' offsets from a
    /// span's chord. The buckling clauses add a span's bowing themselves, so it would count twice.
    ///
    /// `first` is the place of the bay's first piece among all.
    #[inline(always)]
    fn remove_span_bowing(
        &mut self,
        layout: &Layout,
        pieces: &[Piece],
        first: usize,
        zero: Lanes<S>,
    ) {
        for (index, piece) in pieces.iter().enumerate() {
            for plane in 0..2 {
                let (span, own) = &layout.placements[piece.member].supported[piece.plane(plane)];
                let (start, end) = (
                    self.drift_moments[own.start - first][plane],
                    self.drift_moments[own.end - first][plane],
                );
                let mut excess = [zero; 2];
                for (joint, position) in piece.positions.into_iter().enumerate() {
                    let share = (position - span.positions[0]) / span.length();
                    let over_chord =
                        (self.drift_moments[index + joint][plane] - start).less(end - start, share);
                    excess[piece.end(joint)] = over_chord * piece.signs[plane];
                }
                self.diagrams[index].subtract(1 - piece.plane(plane), excess);
            }
        }
    }

    /// Returns the forces over all of a member's spans. `alone` is the summary of its own forces.
    #[inline(always)]
    pub fn trace(
        &mut self,
        prepared: &PreparedDesign,
        register: Register<S>,
        (member, placement): (usize, &Placement),
        alone: &Summary<S>,
    ) -> &Context<S> {
        let key = [std::ptr::from_ref(register.block).addr(), register.index, placement.bay.start];
        if std::mem::replace(&mut self.key, key) != key {
            self.load_bay(prepared, register, placement);
        }
        let (solved, lines) = (&prepared.solved, &prepared.solved.structure.model.lines);
        let (own, pieces) = (lines.piece(member), &lines.pieces[placement.bay.clone()]);
        let bay = Bay { prepared, register, own, pieces, diagrams: &self.diagrams };
        let whole = [pieces[0].positions[0], pieces[pieces.len() - 1].positions[1]];
        self.context.segments.clear();
        for segment in solved.segments(member) {
            let [about_y, about_z, lateral] = &segment.spans;
            let Lengths { flexural, lateral: lateral_length, .. } = &segment.lengths;
            let spans = [
                (whole, 0.0, false),
                (about_y.positions, 0.0, flexural[0].is_given),
                (about_z.positions, 0.0, flexural[1].is_given),
                (lateral.positions, segment.flange, lateral_length.is_given),
            ];
            let mut found = [(*alone, alone.free_moment()); 4];
            for (index, (positions, flange, is_given)) in spans.into_iter().enumerate() {
                // A length that is stated for the piece alone leaves the span's bowing in its forces.
                if is_given && positions == own.positions && flange == 0.0 {
                    continue;
                }
                let wanted = SummaryKey {
                    positions,
                    flange,
                    section: solved.design[member],
                    axes: (own.plane(0), own.signs),
                };
                if let Some((_, known)) = self.summaries.iter().find(|(known, _)| *known == wanted)
                {
                    found[index] = *known;
                    continue;
                }
                if self.summaries.len() == MOST_KEPT_SUMMARIES {
                    self.summaries.clear();
                }
                found[index] = bay.summary(positions, flange);
                self.summaries.push((wanted, found[index]));
            }
            let [(bay, _), (about_y, _), (about_z, _), (lateral, free_moment)] = found;
            self.context.bay = bay.whole;
            self.context.segments.push(SpanForces {
                flexural: [about_y, about_z],
                lateral,
                free_moment,
            });
        }
        &self.context
    }
}
