//! The limits a design must meet.

use super::{Ids, components, directions};
use crate::error::{Result, refuse};
use crate::frame::format;
use crate::frame::model::{DisplacementLimit, Limits, StressLimit};
use crate::input::value::Value;

pub fn limits(document: &Value, ids: &Ids, node_count: usize) -> Result<Limits> {
    let Some(record) = document.get("limits") else { return Ok(Limits::default()) };
    let read = || -> Result<Limits> {
        Ok(Limits {
            stress: stress_limit(record)?,
            member_deflection: member_deflection(record)?,
            displacements: displacement_limits(record, ids, node_count)?,
        })
    };
    read().map_err(|error| error.within("\"limits\""))
}

fn stress_limit(record: &Value) -> Result<Option<StressLimit>> {
    match (record.text("code"), record.number("tension"), record.number("compression")) {
        (Some(code), ..) if code != "stress" => {
            refuse!("this version has no member checks to {code}; the code it checks is \"stress\"")
        }
        (_, Some(tension), Some(compression)) => {
            Ok(Some(StressLimit::Given { tension, compression }))
        }
        (code, None, None) => Ok(code.map(|_| StressLimit::Yield)),
        _ => refuse!(
            "give both \"tension\" and \"compression\", or neither to use each material's fy"
        ),
    }
}

fn member_deflection(record: &Value) -> Result<Option<f64>> {
    match record.number("member_deflection") {
        Some(divisor) if divisor < 1.0 => {
            refuse!("\"member_deflection\" divides the span: write 360 for span/360, not {divisor}")
        }
        divisor => Ok(divisor),
    }
}

fn displacement_limits(
    limits: &Value,
    ids: &Ids,
    node_count: usize,
) -> Result<Vec<DisplacementLimit>> {
    let mut everywhere = [f64::INFINITY; 6];
    let mut by_node = vec![everywhere; node_count];
    format::DISPLACEMENT_LIMITS.read(limits, |record| {
        let (limited, [max]) = (directions(record, "directions"), components(record, ["max"]));
        let is_for_all = record.text("nodes").is_some();
        if limited == [false; 6] || !is_for_all && record.list("nodes").is_empty() {
            refuse!("limits nothing: \"nodes\" or \"directions\" is empty");
        }
        let tighten = |bounds: &mut [f64; 6]| {
            for (bound, _) in bounds.iter_mut().zip(limited).filter(|(_, limited)| *limited) {
                *bound = bound.min(max);
            }
        };
        if is_for_all {
            tighten(&mut everywhere);
        }
        for id in record.texts("nodes") {
            tighten(&mut by_node[ids.nodes.find(id)?]);
        }
        Ok(())
    })?;
    let limits = by_node.iter().enumerate().flat_map(|(node, bounds)| {
        (0..6).map(move |direction| DisplacementLimit {
            node,
            direction,
            max: bounds[direction].min(everywhere[direction]),
        })
    });
    Ok(limits.filter(|limit| limit.max.is_finite()).collect())
}
