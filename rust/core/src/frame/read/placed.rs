//! Restraints that the file places along members, by position or by spacing.

use super::{Ids, Selector};
use crate::error::{Result, refuse};
use crate::frame::model::format::{self, MAX_PLACED, MAX_PLACED_IN_A_RUN};
use crate::frame::model::{Model, Placed};
use crate::input::names::quoted;
use crate::input::value::Value;

/// A position past the end by this share of the length is the end, rounded by whoever typed it.
const OVERSHOOT: f64 = 1e-3;

/// The restraints in order. Also, by member and for buckling about y and about z, the longest gap
/// that they leave; it is infinite where there are none.
pub fn placed(document: &Value, ids: &Ids, model: &Model) -> Result<(Vec<Placed>, Vec<[f64; 2]>)> {
    let (lines, mut selector) = (&model.lines, Selector::new(ids, model));
    let (mut all, mut gaps) = (Vec::new(), vec![[f64::INFINITY; 2]; model.members.len()]);
    format::RESTRAINTS.read(document, |record| {
        let [top, bottom, in_plane] =
            format::HOLDS.map(|key| record.texts("holds").any(|it| it == key));
        if !(top || bottom || in_plane) {
            refuse!(
                about = "holds",
                "\"holds\" is empty; list some of {}",
                format::HOLDS.join(", ")
            );
        }
        let Some(members) = selector.members(record)? else {
            refuse!("needs \"members\" or \"groups\"")
        };
        let mut places: Vec<_> = members.iter().map(|&it| lines.places[it]).zip(0..).collect();
        places.sort_unstable();
        places.dedup_by_key(|it| it.0);
        let continues = |a: &(usize, usize), b: &(usize, usize)| {
            a.0 + 1 == b.0 && lines.pieces[a.0].line == lines.pieces[b.0].line
        };
        for run in places.chunk_by(continues) {
            let pieces = &lines.pieces[run[0].0..=run[run.len() - 1].0];
            let leader = &lines.pieces[run.iter().min_by_key(|it| it.1).map_or(0, |it| it.0)];
            let [from, to] = [pieces[0].positions[0], pieces[pieces.len() - 1].positions[1]];
            let distances = distances(record, to - from).map_err(|error| {
                error.within(format!("member {}", quoted(&model.members[leader.member].id)))
            })?;
            for &distance in &distances {
                let position = if leader.is_reversed { to - distance } else { from + distance };
                let piece = &pieces
                    [pieces.partition_point(|it| it.positions[1] < position).min(pieces.len() - 1)];
                let (line, up) = (piece.line, model.axes(&model.members[piece.member]).top());
                let flanges = if up * piece.signs[piece.plane(1)] > 0.0 {
                    [top, bottom]
                } else {
                    [bottom, top]
                };
                all.extend((top || bottom).then_some(Placed {
                    line,
                    plane: piece.plane(0),
                    position,
                    flanges,
                }));
                all.extend(in_plane.then_some(Placed {
                    line,
                    plane: piece.plane(1),
                    position,
                    flanges: [false; 2],
                }));
            }
            if all.len() > MAX_PLACED {
                refuse!("passes the limit of {MAX_PLACED} restraints in all");
            }
            let stops = [&[0.0], &distances[..], &[to - from]].concat();
            let longest =
                stops.windows(2).fold(0.0, |most, ends| f64::max(most, ends[1] - ends[0]));
            for piece in pieces.iter().filter(|_| longest < to - from) {
                for (gap, holds) in gaps[piece.member].iter_mut().zip([in_plane, top || bottom]) {
                    *gap = if holds { gap.min(longest) } else { *gap };
                }
            }
        }
        Ok(())
    })?;
    all.sort_by(|a, b| a.line.cmp(&b.line).then(a.position.total_cmp(&b.position)));
    Ok((all, gaps))
}

/// In order, from the start of a run of this length.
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
