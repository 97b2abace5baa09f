//! Reads the nodes, their supports and the members.

use std::collections::HashSet;

use super::records::{Ids, components, directions, id, referred_to, required_text};
use crate::error::{Result, refuse};
use crate::frame::model::section_list::SectionList;
use crate::frame::model::{DIRECTIONS, Member, Model, Node, Restraint, StressLimit, format};
use crate::input::names::quoted;
use crate::input::value::Value;

const SHORTEST_MEMBER_M: f64 = 1e-6;
/// For each plane of bending, the positions of its shear and its moment among the six freedoms.
const SHEARS_AND_MOMENTS: [(usize, usize); 2] = [(1, 5), (2, 4)];

/// Reads the nodes, and gives each the supports that name it.
pub fn nodes(document: &Value, ids: &Ids) -> Result<Vec<Node>> {
    let mut nodes = format::NODES.read(document, |record| {
        let position = components(record, ["x", "y", "z"]);
        Ok(Node { id: id(record), position, fixed: [false; 6], springs: [0.0; 6] })
    })?;
    format::SUPPORTS.read(document, |record| {
        if record.get("fix").is_none() && record.get("springs").is_none() {
            refuse!("needs \"fix\" or \"springs\"");
        }
        let node = &mut nodes[referred_to(record, "node", &ids.nodes)?];
        let fixed = directions(record, "fix");
        let springs = components(record.get("springs").unwrap_or(&Value::Null), DIRECTIONS);
        for (direction, name) in DIRECTIONS.iter().enumerate() {
            node.fixed[direction] |= fixed[direction];
            node.springs[direction] += springs[direction];
            if node.fixed[direction] && node.springs[direction] > 0.0 {
                refuse!("{name} is both fixed and on a spring; choose one");
            }
        }
        Ok(())
    })?;
    Ok(nodes)
}

/// Finds each member's own section, if it names one. A catalogue section is added to `list`.
pub fn sections(document: &Value, list: &mut SectionList) -> Result<Vec<Option<usize>>> {
    format::MEMBERS.read(document, |record| {
        let section = record.text("section").map(|name| list.named(name)).transpose();
        section.map_err(|error| error.about_key("section"))
    })
}

/// Reads the members. `sections` are those that [`sections`] has found.
pub fn members(
    document: &Value,
    ids: &Ids,
    model: &Model,
    sections: Vec<Option<usize>>,
) -> Result<Vec<Member>> {
    let mut sections = sections.into_iter();
    let mut groups_fit_for_beams = HashSet::new();
    format::MEMBERS.read(document, |record| {
        let node = |key| ids.nodes.find(required_text(record, key)).map_err(|e| e.within_key(key));
        let member = Member {
            id: id(record),
            nodes: [node("start")?, node("end")?],
            is_truss: record.text("type") == Some("truss"),
            material: referred_to(record, "material", &ids.materials)?,
            section: sections.next().flatten(),
            group: record.text("group").map(|id| ids.groups.find_under("group", id)).transpose()?,
            roll_degrees: record.number("roll").unwrap_or(0.0),
            released: [directions(record, "release_start"), directions(record, "release_end")],
            restraint: Restraint::default(),
        };
        check_length(&member, model)?;
        check_releases(&member)?;
        if member.section.is_none() && member.group.is_none() {
            refuse!("needs a \"section\" or a \"group\"");
        }
        check_properties(&member, model, &mut groups_fit_for_beams)?;
        Ok(member)
    })
}

/// Refuses a material, a section or a candidate that lacks what the member or its check needs.
///
/// `groups_fit_for_beams` remembers the groups whose candidates have passed, so that each is
/// checked once.
pub fn check_properties(
    member: &Member,
    model: &Model,
    groups_fit_for_beams: &mut HashSet<usize>,
) -> Result<()> {
    check_material(member, model)?;
    if let Some(section) = member.section {
        model.check_section(member, section)?;
    }
    if let Some(group) = member.group
        && !member.is_truss
        && groups_fit_for_beams.insert(group)
    {
        let group = &model.groups[group];
        let mut candidates = group.candidates.iter();
        candidates
            .try_for_each(|&section| model.check_section(member, section))
            .map_err(|error| error.within(format!("group {}", quoted(&group.id))))?;
    }
    Ok(())
}

fn check_length(member: &Member, model: &Model) -> Result<()> {
    if model.length(member) < model.units.length_of(SHORTEST_MEMBER_M) {
        let [start, end] = member.nodes.map(|node| quoted(&model.nodes[node].id));
        refuse!("zero length: its start {start} and its end {end} are at the same position");
    }
    Ok(())
}

/// Refuses releases that would let the member move freely between its nodes.
fn check_releases(member: &Member) -> Result<()> {
    let [start, end] = member.released;
    if member.is_truss {
        // Releasing a truss member's moments is redundant, and harmless.
        if let Some(direction) = (0..3).find(|&direction| start[direction] || end[direction]) {
            refuse!("a truss member cannot release {}; make it a beam", DIRECTIONS[direction]);
        }
        return Ok(());
    }
    let both = |direction: usize| start[direction] && end[direction];
    let either = |direction: usize| start[direction] || end[direction];
    if let Some(direction) = (0..3).find(|&direction| both(direction)) {
        refuse!("mechanism: with {} released at both ends it slides freely", DIRECTIONS[direction]);
    }
    for (shear, moment) in SHEARS_AND_MOMENTS {
        if either(shear) && both(moment) {
            let (shear, moment) = (DIRECTIONS[shear], DIRECTIONS[moment]);
            refuse!(
                "mechanism: with {shear} released, and {moment} at both ends, it swings freely"
            );
        }
    }
    Ok(())
}

fn check_material(member: &Member, model: &Model) -> Result<()> {
    let material = &model.materials[member.material];
    if !member.is_truss && material.shear_modulus.is_none() {
        refuse!("material {} has no \"nu\", which a beam needs", quoted(&material.id));
    }
    if matches!(model.limits.stress, Some(StressLimit::Yield)) && material.yield_strength.is_none()
    {
        refuse!(
            "material {} has no \"fy\" and the limits give no \"tension\" and \"compression\"; \
             the stress check needs one or the other",
            quoted(&material.id)
        );
    }
    Ok(())
}
