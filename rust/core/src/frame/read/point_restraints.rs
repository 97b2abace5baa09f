//! Reads the table `restraints`, which places restraints along members by position or by spacing.

use super::records::{Ids, OVERSHOOT, Selector};
use crate::error::{Result, refuse};
use crate::frame::model::format::{self, MAX_PLACED, MAX_PLACED_IN_A_RUN};
use crate::frame::model::lines::{Lines, Piece};
use crate::frame::model::{Model, PointRestraint};
use crate::input::names::quoted;
use crate::input::value::Value;

/// For each member, the longest gap between its restraints, against buckling about y and about z.
/// A gap is infinite where the member has none.
pub type LongestGaps = Vec<[f64; 2]>;

/// What the restraints of one record hold.
#[derive(Clone, Copy)]
struct Holds {
    top: bool,
    bottom: bool,
    in_plane: bool,
}

/// Some of a record's members that follow one another on a line. They count as one length.
struct Run<'a> {
    pieces: &'a [Piece],
    /// The piece that the record names first. Distances are measured in its direction.
    leader: &'a Piece,
}

/// Returns the restraints, sorted by line and by position, and the gaps that they leave.
pub fn read(
    document: &Value,
    ids: &Ids,
    model: &Model,
) -> Result<(Vec<PointRestraint>, LongestGaps)> {
    let mut selector = Selector::new(ids, model);
    let (mut all, mut gaps) = (Vec::new(), vec![[f64::INFINITY; 2]; model.members.len()]);
    format::RESTRAINTS.read(document, |record| {
        let holds = holds(record)?;
        let Some(members) = selector.members(record)? else {
            refuse!("needs \"members\" or \"groups\"")
        };
        for run in runs(&members, &model.lines) {
            let distances = distances(record, run.length()).map_err(|error| {
                error.within(format!("member {}", quoted(&model.members[run.leader.member].id)))
            })?;
            for &distance in &distances {
                all.extend(run.restraints_at(distance, holds, model));
            }
            if all.len() > MAX_PLACED {
                refuse!("passes the limit of {MAX_PLACED} restraints in all");
            }
            run.narrow_gaps(&distances, holds, &mut gaps);
        }
        Ok(())
    })?;
    all.sort_by(|a, b| a.line.cmp(&b.line).then(a.position.total_cmp(&b.position)));
    Ok((all, gaps))
}

fn holds(record: &Value) -> Result<Holds> {
    let [top, bottom, in_plane] =
        format::HOLDS.map(|word| record.texts("holds").any(|listed| listed == word));
    if !(top || bottom || in_plane) {
        refuse!(about = "holds", "\"holds\" is empty; list some of {}", format::HOLDS.join(", "));
    }
    Ok(Holds { top, bottom, in_plane })
}

/// Divides members into runs, in the order of the lines.
fn runs<'a>(members: &[usize], lines: &'a Lines) -> Vec<Run<'a>> {
    // Each entry is a member's place among all pieces, and its rank in `members`.
    let mut entries: Vec<(usize, usize)> =
        members.iter().map(|&member| lines.places[member]).zip(0..).collect();
    entries.sort_unstable();
    entries.dedup_by_key(|&mut (place, _)| place);
    let continues = |&(place, _): &(usize, usize), &(next, _): &(usize, usize)| {
        place + 1 == next && lines.pieces[place].line == lines.pieces[next].line
    };
    let run_of = |entries: &[(usize, usize)]| {
        let (first, _) = entries[0];
        let &(leader, _) = entries.iter().min_by_key(|(_, rank)| rank).expect("no run is empty");
        Run { pieces: &lines.pieces[first..first + entries.len()], leader: &lines.pieces[leader] }
    };
    entries.chunk_by(continues).map(run_of).collect()
}

impl Run<'_> {
    /// Returns the positions of its two ends on its line.
    fn ends(&self) -> [f64; 2] {
        [self.pieces[0].positions[0], self.pieces[self.pieces.len() - 1].positions[1]]
    }

    fn length(&self) -> f64 {
        let [from, to] = self.ends();
        to - from
    }

    /// Makes the restraints at one distance: a lateral one if a flange is held, and one in the
    /// plane of the web if that is held.
    fn restraints_at(
        &self,
        distance: f64,
        Holds { top, bottom, in_plane }: Holds,
        model: &Model,
    ) -> impl Iterator<Item = PointRestraint> {
        let [from, to] = self.ends();
        let position = if self.leader.is_reversed { to - distance } else { from + distance };
        let passed = self.pieces.partition_point(|piece| piece.positions[1] < position);
        let piece = &self.pieces[passed.min(self.pieces.len() - 1)];
        let (line, lateral_plane, web_plane) = (piece.line, piece.plane(0), piece.plane(1));
        let up = model.axes(&model.members[piece.member]).top();
        let is_top_positive = up * piece.signs[web_plane] > 0.0;
        let flanges = if is_top_positive { [top, bottom] } else { [bottom, top] };
        let lateral = PointRestraint { line, plane: lateral_plane, position, flanges };
        let in_web = PointRestraint { line, plane: web_plane, position, flanges: [false; 2] };
        (top || bottom).then_some(lateral).into_iter().chain(in_plane.then_some(in_web))
    }

    /// Lowers each piece's longest gap to the one that restraints at these distances leave.
    fn narrow_gaps(&self, distances: &[f64], holds: Holds, gaps: &mut LongestGaps) {
        let stops = [&[0.0], distances, &[self.length()]].concat();
        let longest = stops.windows(2).fold(0.0, |most, ends| f64::max(most, ends[1] - ends[0]));
        if longest >= self.length() {
            return;
        }
        for piece in self.pieces {
            let [about_y, about_z] = &mut gaps[piece.member];
            if holds.in_plane {
                *about_y = about_y.min(longest);
            }
            if holds.top || holds.bottom {
                *about_z = about_z.min(longest);
            }
        }
    }
}

/// Returns the distances of a record's restraints from the start of a run of this length, in order.
fn distances(record: &Value, length: f64) -> Result<Vec<f64>> {
    let mut distances: Vec<_> = record.list("at").iter().filter_map(Value::as_number).collect();
    distances.sort_by(f64::total_cmp);
    if let Some(off) = distances.iter().find(|at| !(0.0..=length * (1.0 + OVERSHOOT)).contains(*at))
    {
        refuse!(key = "at", "{off} is off the member, whose length is {length}");
    }
    match (record.number("spacing"), distances.last().copied()) {
        (None, None) => refuse!("needs \"at\" or \"spacing\""),
        (None, Some(_)) => {}
        (Some(spacing), last) => {
            // The spacing goes on from the last stated distance. One too many is made, so that the
            // limit below is passed.
            let onward = (1..=MAX_PLACED_IN_A_RUN + 1)
                .map(|count| last.unwrap_or(0.0) + spacing * count as f64);
            distances.extend(onward.take_while(|&at| at <= length * (1.0 + OVERSHOOT)));
        }
    }
    if distances.len() > MAX_PLACED_IN_A_RUN {
        refuse!("passes the limit of {MAX_PLACED_IN_A_RUN} restraints along one member");
    }
    Ok(distances.into_iter().map(|at| at.min(length)).collect())
}
