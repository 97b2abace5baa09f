//! Reads the load cases, the loads and the combinations.

use super::records::{Ids, OVERSHOOT, components, id, referred_to};
use crate::error::{Result, refuse};
use crate::frame::model::format::{
    self, END_INTENSITY_KEYS, FORCE_KEYS, INTENSITY_KEYS, MAX_LOADS_PER_MEMBER,
};
use crate::frame::model::vector::{Axes, halves, norm};
use crate::frame::model::{Combination, LoadCase, Member, MemberLoad, Model, NodalLoad, SpanLoad};
use crate::input::names::quoted;
use crate::input::value::Value;

/// A torque below this share of a load's moment is only the rounding of a change of axes.
const ROUND_OFF: f64 = 1e-12;

pub fn load_case(record: &Value) -> Result<LoadCase> {
    Ok(LoadCase { id: id(record), self_weight: record.number("self_weight").unwrap_or(0.0) })
}

pub fn nodal_load(record: &Value, ids: &Ids) -> Result<NodalLoad> {
    Ok(NodalLoad {
        case: referred_to(record, "case", &ids.load_cases)?,
        node: referred_to(record, "node", &ids.nodes)?,
        forces: components(record, FORCE_KEYS),
    })
}

pub fn member_loads(document: &Value, ids: &Ids, model: &Model) -> Result<Vec<MemberLoad>> {
    let mut counts = vec![0; model.members.len()];
    format::MEMBER_LOADS.read(document, |record| {
        let index = referred_to(record, "member", &ids.members)?;
        counts[index] += 1;
        if counts[index] > MAX_LOADS_PER_MEMBER {
            refuse!("passes the limit of {MAX_LOADS_PER_MEMBER} loads on one member");
        }
        let member = &model.members[index];
        let load = MemberLoad {
            case: referred_to(record, "case", &ids.load_cases)?,
            member: index,
            in_local_axes: record.text("axes") == Some("local"),
            load: span_load(record, model.length(member))?,
        };
        check_moment(&load, member, model)?;
        Ok(load)
    })
}

/// Reads a point load or a line load on a member of this length.
fn span_load(record: &Value, length: f64) -> Result<SpanLoad> {
    let first_of =
        |keys: &[&'static str]| keys.iter().copied().find(|key| record.get(key).is_some());
    let position = |key: &str, default: f64| match record.number(key).unwrap_or(default) {
        distance if (0.0..=length * (1.0 + OVERSHOOT)).contains(&distance) => {
            Ok(distance.min(length))
        }
        distance => {
            refuse!(key = key, "{distance} is off the member, whose length is {length}")
        }
    };
    if record.get("at").is_some() {
        if let Some(key) =
            first_of(&[&INTENSITY_KEYS[..], &END_INTENSITY_KEYS, &["from", "to"]].concat())
        {
            refuse!(
                about = "at",
                "\"at\" makes this a point load, so {} needs a record of its own",
                quoted(key)
            );
        }
        let [force, moment] = halves(&components(record, FORCE_KEYS));
        return Ok(SpanLoad::Point { at: position("at", 0.0)?, force, moment });
    }
    if let Some(key) = first_of(&FORCE_KEYS) {
        refuse!(
            about = key,
            "{} is a point load and needs \"at\"; a load per length is wx, wy or wz",
            quoted(key)
        );
    }
    let (from, to) = (position("from", 0.0)?, position("to", length)?);
    if from >= to {
        refuse!(about = "from", "\"from\" ({from}) must be less than \"to\" ({to})");
    }
    let start = components(record, INTENSITY_KEYS);
    let end = [0, 1, 2].map(|axis| record.number(END_INTENSITY_KEYS[axis]).unwrap_or(start[axis]));
    Ok(SpanLoad::Line { from, to, intensity: [start, end] })
}

/// Refuses a point moment that its member cannot carry.
fn check_moment(load: &MemberLoad, member: &Member, model: &Model) -> Result<()> {
    let SpanLoad::Point { moment, .. } = load.load else { return Ok(()) };
    if member.is_truss && moment != [0.0; 3] {
        refuse!("a truss member cannot carry a moment; make it a beam");
    }
    let [torque, ..] = match load.in_local_axes {
        true => moment,
        false => Axes::of_member(model.span(member), 0.0).to_local(moment),
    };
    let spins_freely = member.released.iter().all(|&[_, _, _, rx, _, _]| rx);
    if spins_freely && torque.abs() > ROUND_OFF * norm(moment) {
        refuse!("mechanism: this torque spins the member, which has rx released at both ends");
    }
    Ok(())
}

/// Reads the combinations. If there are none, each load case is a combination of its own.
pub fn combinations(document: &Value, ids: &Ids) -> Result<Vec<Combination>> {
    let combination = |record: &Value, factors| Combination {
        id: id(record),
        for_strength: record.text("limit_state") != Some("sls"),
        for_deflection: record.text("limit_state") != Some("uls"),
        factors,
    };
    if document.list(format::COMBINATIONS.key).is_empty() {
        let cases = document.list(format::LOAD_CASES.key).iter().enumerate();
        return Ok(cases.map(|(case, record)| combination(record, vec![(case, 1.0)])).collect());
    }
    format::COMBINATIONS.read(document, |record| {
        let entries = record.get("factors").map_or(&[][..], Value::entries);
        if entries.is_empty() {
            refuse!(about = "factors", "\"factors\" names no load case");
        }
        let factors = entries.iter().map(|(case, factor)| {
            Ok((
                ids.load_cases
                    .find(case)
                    .map_err(|error| error.about_key(case).about_key("factors"))?,
                factor.as_number().unwrap_or_default(),
            ))
        });
        Ok(combination(record, factors.collect::<Result<_>>()?))
    })
}
