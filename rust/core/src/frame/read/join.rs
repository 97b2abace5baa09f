//! Rewrites a document so that what touches is joined: nodes at one position become one, members
//! are cut at the nodes on their axes, and a stretch that two members share is kept once.

use std::collections::{HashMap, HashSet};

use super::contacts::Contacts;
use super::{components, required_text};
use crate::error::{Result, refuse};
use crate::frame::model::format::{self, BUCKLING_KEYS, END_INTENSITY_KEYS, INTENSITY_KEYS};
use crate::frame::model::{Member, Model, SpanLoad};
use crate::input::names::quoted;
use crate::input::value::Value;

/// The new member that stands for a stretch of an old one.
struct Part {
    id: String,
    length: f64,
    /// The distances along the old member of the new one's start and end.
    ends: [f64; 2],
    /// Whether the two have the same local axes.
    is_aligned: bool,
}

fn remove(record: &mut Value, keys: &[&str]) {
    if let Value::Record(entries) = record {
        entries.retain(|(key, _)| !keys.contains(&&**key));
    }
}

/// Changes each record of a table, if the document has that.
fn each(parent: &mut Value, key: &'static str, change: impl FnMut(&mut Value)) {
    if !parent.list(key).is_empty() {
        parent.slot(key).items_mut().iter_mut().for_each(change);
    }
}

/// Replaces each id in a list by any number of others.
fn rename<'a>(record: &mut Value, key: &'static str, names: impl Fn(&str) -> Vec<&'a str>) {
    if !record.list(key).is_empty() {
        *record.slot(key) =
            Value::List(record.texts(key).flat_map(names).map(Value::text_of).collect());
    }
}

pub fn joined(model: &Model, contacts: &Contacts) -> Result<Value> {
    let mut document = (*model.document).clone();
    let (members, parts) = cut_members(model, contacts)?;
    *document.slot(format::MEMBERS.key) = Value::List(members);
    if !model.member_loads.is_empty() {
        *document.slot(format::MEMBER_LOADS.key) = Value::List(cut_loads(model, &parts)?);
    }
    let mut twins = contacts.twins.iter().enumerate();
    document
        .slot(format::NODES.key)
        .items_mut()
        .retain(|_| twins.next().is_some_and(|(at, &twin)| at == twin));

    let nodes = model.nodes.iter().zip(&contacts.twins);
    let nodes: HashMap<_, _> =
        nodes.map(|(node, &twin)| (&*node.id, &*model.nodes[twin].id)).collect();
    let members: HashMap<_, _> = model.members.iter().map(|it| &*it.id).zip(&parts).collect();
    let of_member = |id: &str| members[id].iter().map(|part| &*part.id).collect();
    for table in [format::SUPPORTS, format::NODAL_LOADS] {
        each(&mut document, table.key, |it| {
            *it.slot("node") = Value::text_of(nodes[required_text(it, "node")])
        });
    }
    each(&mut document, format::RESTRAINTS.key, |record| rename(record, "members", of_member));
    if document.get("limits").is_some() {
        let limits = document.slot("limits");
        each(limits, format::DISPLACEMENT_LIMITS.key, |it| {
            rename(it, "nodes", |id| vec![nodes[id]])
        });
        each(limits, format::DEFLECTION_LIMITS.key, |record| rename(record, "members", of_member));
    }
    Ok(document)
}

fn cut_members(model: &Model, contacts: &Contacts) -> Result<(Vec<Value>, Vec<Vec<Part>>)> {
    let mut taken: HashSet<_> = model.members.iter().map(|member| member.id.clone()).collect();
    let (mut records, mut parts) = (Vec::new(), Vec::new());
    let mut owners: HashMap<[usize; 2], (&Member, String, usize)> = HashMap::new();
    for (index, (member, record)) in
        model.members.iter().zip(model.document.list("members")).enumerate()
    {
        let (along, mut own, first) = (contacts.along(model, index), Vec::new(), records.len());
        for (place, pair) in along.windows(2).enumerate() {
            let ([(from, start), (to, end)], number) =
                ([pair[0], pair[1]], records.len() - first + 1);
            let (key, length) = ([start.min(end), start.max(end)], model.distance([start, end]));
            if let Some((owner, id, its_start)) = owners.get(&key) {
                let kind = |it: &Member| (it.section, it.group, it.material, it.is_truss);
                if kind(owner) != kind(member) {
                    refuse!(
                        "members {} and {} overlap, but differ in their section, group, material \
                         or type, so they cannot be joined; remove one",
                        quoted(&owner.id),
                        quoted(&member.id)
                    );
                }
                let ends = if *its_start == start { [from, to] } else { [to, from] };
                let is_aligned = *its_start == start && owner.roll_degrees == member.roll_degrees;
                own.push(Part { id: id.clone(), length, ends, is_aligned });
                continue;
            }
            let mut id =
                if number == 1 { member.id.clone() } else { format!("{}.{number}", member.id) };
            while number > 1 && !taken.insert(id.clone()) {
                id.push('+');
            }
            let mut record = record.clone();
            for (key, text) in
                [("id", &id), ("start", &model.nodes[start].id), ("end", &model.nodes[end].id)]
            {
                *record.slot(key) = Value::text_of(text);
            }
            if place > 0 {
                remove(&mut record, &["release_start"]);
            }
            if place + 2 < along.len() {
                remove(&mut record, &["release_end"]);
            }
            // A factor was meant for the whole length.
            for (stated, [key, factor, _]) in member.restraint.stated.iter().zip(BUCKLING_KEYS) {
                if let Some(stated) = stated.filter(|it| it.length > 0.0 && along.len() > 2) {
                    remove(&mut record, &[factor]);
                    *record.slot(key) = Value::Number(stated.length);
                }
            }
            records.push(record);
            owners.insert(key, (member, id.clone(), start));
            own.push(Part { id, length, ends: [from, to], is_aligned: true });
        }
        parts.push(own);
    }
    Ok((records, parts))
}

fn cut_loads(model: &Model, parts: &[Vec<Part>]) -> Result<Vec<Value>> {
    let mut records = Vec::new();
    for (load, record) in
        model.member_loads.iter().zip(model.document.list(format::MEMBER_LOADS.key))
    {
        for part in &parts[load.member] {
            let [start, end] = part.ends;
            let (low, high) = (start.min(end), start.max(end));
            let place = |at: f64| {
                Value::Number(((at - start) / (end - start)).clamp(0.0, 1.0) * part.length)
            };
            let mut own = record.clone();
            *own.slot("member") = Value::text_of(&part.id);
            match load.load {
                SpanLoad::Point { at, .. } if (low < at || low == 0.0) && at <= high => {
                    *own.slot("at") = place(at)
                }
                SpanLoad::Line { from, to, .. } if from < high && low < to => {
                    let mut edges = [from.max(low), to.min(high)];
                    edges[..].sort_by(|a, b| (a - start).abs().total_cmp(&(b - start).abs()));
                    remove(&mut own, &["from", "to"]);
                    for (key, edge, whole) in [("from", edges[0], start), ("to", edges[1], end)] {
                        if edge != whole {
                            *own.slot(key) = place(edge);
                        }
                    }
                    for (axis, first) in components(record, INTENSITY_KEYS).into_iter().enumerate()
                    {
                        let Some(last) = record.number(END_INTENSITY_KEYS[axis]) else { continue };
                        for (keys, edge) in [INTENSITY_KEYS, END_INTENSITY_KEYS].iter().zip(edges) {
                            *own.slot(keys[axis]) =
                                Value::Number(first + (last - first) * (edge - from) / (to - from));
                        }
                    }
                }
                _ => continue,
            }
            if load.in_local_axes && !part.is_aligned {
                refuse!(
                    "member {} overlaps {}, which has other local axes, so its loads in local axes \
                     cannot be moved there; remove one of the two",
                    quoted(&model.members[load.member].id),
                    quoted(&part.id)
                );
            }
            records.push(own);
        }
    }
    Ok(records)
}
