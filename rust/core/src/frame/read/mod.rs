//! Builds a [`Model`] from a document: resolves ids and refuses what cannot be analysed.

mod contacts;
mod join;
mod limits;
mod loads;
mod members;
mod placed;
mod properties;
mod restraints;
mod warnings;

use std::collections::HashSet;
use std::path::Path;
use std::sync::Arc;

use self::contacts::Contacts;
use crate::error::{Result, refuse};
use crate::frame::model::format::{self, KIND, VERSION};
use crate::frame::model::lines::Lines;
use crate::frame::model::section_list::SectionList;
use crate::frame::model::units::Units;
use crate::frame::model::{Code, DIRECTIONS, Limits, Model, Order};
use crate::input::header::check_header;
use crate::input::names::{IdIndex, quoted};
use crate::input::schema::normalise_record;
use crate::input::text;
use crate::input::value::Value;
use crate::interrupt::checkpoint;

impl Model {
    /// Reads a model file. Errors, now and in later analyses, name the file.
    pub fn load(path: impl AsRef<Path>) -> Result<Arc<Self>> {
        let source = path.as_ref().display().to_string();
        let bytes = crate::platform::files::read_file(path.as_ref())
            .map_err(|error| error.in_file(&*source))?;
        Self::from_bytes(&bytes, Some(&source))
    }

    /// Reads the contents of a model file; `source` is what errors call it.
    pub fn from_bytes(bytes: &[u8], source: Option<&str>) -> Result<Arc<Self>> {
        let read = || {
            crate::platform::files::check_size(bytes.len() as u64)?;
            let (text, encoding_warning) = text::decode(bytes)?;
            let mut model = from_document(Value::parse(&text)?)?;
            model.warnings.extend(encoding_warning);
            model.source = source.map(str::to_owned);
            Ok(Arc::new(model))
        };
        read().map_err(|error: crate::InputError| error.in_file(source))
    }

    /// A copy whose strength is checked to another code, named in any usual spelling.
    pub fn with_code(&self, code: &str) -> Result<Arc<Self>> {
        let code = Code::named(code)?;
        let mut model = self.clone();
        let limits = record_in(&mut model.document, "limits");
        *limits.slot("code") = Value::text_of(code.name());
        model.limits.stress = limits::stress_limit(limits)
            .map_err(|error| self.locate(error.within_key("limits")))?;
        let mut groups_fit_for_beams = HashSet::new();
        for member in &model.members {
            members::check_properties(member, &model, &mut groups_fit_for_beams)
                .map_err(|error| self.locate(format::MEMBERS.within_id(error, &member.id)))?;
        }
        let stale = warnings::warnings(self);
        let fresh = warnings::warnings(&model).into_iter();
        model
            .warnings
            .retain(|warning| !stale.contains(warning) || fresh.as_slice().contains(warning));
        model.warnings.extend(fresh.filter(|warning| !self.warnings.contains(warning)));
        Ok(Arc::new(model))
    }

    /// A copy that is analysed in another order: `auto`, `first` or `second`.
    pub fn with_order(&self, order: &str) -> Result<Arc<Self>> {
        let mut model = Self { order: Order::named(order)?, ..self.clone() };
        let name = model.order.map_or("auto", Order::name);
        *record_in(&mut model.document, "analysis").slot("order") = Value::text_of(name);
        Ok(Arc::new(model))
    }
}

/// A record of the document to change, which is made if it is absent.
fn record_in<'a>(document: &'a mut Arc<Value>, key: &'static str) -> &'a mut Value {
    let record = Arc::make_mut(document).slot(key);
    if *record == Value::Null {
        *record = Value::Record(Vec::new());
    }
    record
}

fn from_document(mut document: Value) -> Result<Model> {
    check_header(&document, KIND, VERSION)?;
    normalise_record(&mut document, format::DOCUMENT)?;
    limits::normalise_code(&mut document)?;
    for table in [format::NODES, format::MEMBERS, format::LOAD_CASES] {
        if document.list(table.key).is_empty() {
            refuse!(
                about = table.key,
                "{} is missing or empty; a model needs at least one {}",
                quoted(table.key),
                table.noun
            );
        }
    }
    let blank_loads = warnings::blank_loads(&document);
    let model = build(document)?;
    checkpoint();
    let contacts = Contacts::new(&model);
    checkpoint();
    let wants_joining =
        model.document.get("analysis").and_then(|it| it.flag("join_members")) == Some(true);
    let mut found = warnings::contacts(&model, &contacts, wants_joining);
    let mut model = match wants_joining && !found.is_empty() {
        true => build(join::joined(&model, &contacts)?)
            .map_err(|error| error.without_path().within("after joining the members"))?,
        false => model,
    };
    found.extend(blank_loads);
    found.extend(warnings::warnings(&model));
    model.warnings = found;
    Ok(model)
}

/// From a document in canonical form.
fn build(document: Value) -> Result<Model> {
    let document = Arc::new(document);
    let ids = Ids::new(&document)?;
    let units = document.get("units").expect("the schema requires units");
    let [length, force, mass] = ["length", "force", "mass"].map(|key| required_text(units, key));
    let units = Units::named(length, force, mass).expect("the schema knows the units");
    let analysis = document.get("analysis").unwrap_or(&Value::Null);
    let mut model = Model {
        title: document.text("title").unwrap_or_default().to_owned(),
        units,
        shear_deformation: document.flag("shear_deformation").unwrap_or(false),
        materials: format::MATERIALS
            .read(&document, |record| properties::material(record, &units))?,
        sections: format::SECTIONS.read(&document, |record| properties::section(record, &units))?,
        nodes: members::nodes(&document, &ids)?,
        members: Vec::new(),
        lines: Arc::default(),
        placed: Vec::new(),
        load_cases: format::LOAD_CASES.read(&document, loads::load_case)?,
        nodal_loads: format::NODAL_LOADS
            .read(&document, |record| loads::nodal_load(record, &ids))?,
        member_loads: Vec::new(),
        combinations: loads::combinations(&document, &ids)?,
        groups: Vec::new(),
        limits: Limits::default(),
        order: Order::named(analysis.text("order").unwrap_or("auto"))?,
        wants_imperfections: analysis.flag("imperfections").unwrap_or(true),
        warnings: Vec::new(),
        source: None,
        document: Arc::clone(&document),
    };
    // Each of these is checked against what has been read before it.
    model.limits = limits::limits(&document, &ids, model.nodes.len())?;
    let mut list = SectionList::new(std::mem::take(&mut model.sections), units);
    model.groups = properties::groups(&document, &mut list)?;
    let sections = members::sections(&document, &mut list)?;
    model.sections = list.sections;
    model.members = members::members(&document, &ids, &model, sections)?;
    model.member_loads = loads::member_loads(&document, &ids, &model)?;
    let names = document.list(format::MEMBERS.key).iter().map(|it| it.text("physical_member"));
    model.lines = Arc::new(Lines::new(&model, &names.collect::<Vec<_>>())?);
    checkpoint();
    let (placed, gaps) = placed::placed(&document, &ids, &model)?;
    let restraints = restraints::restraints(&document, &model, &gaps)?;
    for (member, restraint) in model.members.iter_mut().zip(restraints) {
        member.restraint = restraint;
    }
    model.placed = placed;
    (model.limits.deflections, model.limits.named_in) =
        limits::deflection_limits(&document, &ids, &model)?;

    let (parts, cases) = (model.nodes.len() + model.members.len(), model.load_cases.len());
    if parts * cases > format::MAX_RESULT_ROWS {
        let limit = format::MAX_RESULT_ROWS;
        refuse!("{parts} nodes and members times {cases} load cases passes the limit of {limit}");
    }
    Ok(model)
}

struct Ids<'a> {
    materials: IdIndex<'a>,
    nodes: IdIndex<'a>,
    members: IdIndex<'a>,
    load_cases: IdIndex<'a>,
    groups: IdIndex<'a>,
}

/// Finds the members that records name by `members` and by `groups`.
struct Selector<'a> {
    ids: &'a Ids<'a>,
    by_group: Vec<Vec<usize>>,
    member_count: usize,
    selected: usize,
}

impl<'a> Selector<'a> {
    fn new(ids: &'a Ids<'a>, model: &Model) -> Self {
        let mut by_group = vec![Vec::new(); model.groups.len()];
        for (index, member) in model.members.iter().enumerate() {
            member.group.into_iter().for_each(|group| by_group[group].push(index));
        }
        Self { ids, by_group, member_count: model.members.len(), selected: 0 }
    }

    /// `None` if the record has neither key, which counts as all towards the limit.
    fn members(&mut self, record: &Value) -> Result<Option<Vec<usize>>> {
        let is_named = record.get("members").or(record.get("groups")).is_some();
        let named = record.texts("members").map(|id| self.ids.members.find_under("members", id));
        let mut members = named.collect::<Result<Vec<_>>>()?;
        let groups = record
            .texts("groups")
            .map(|id| Ok(&self.by_group[self.ids.groups.find_under("groups", id)?]));
        let groups = groups.collect::<Result<Vec<_>>>()?;
        let count = members.len() + groups.iter().map(|group| group.len()).sum::<usize>();
        self.selected += if is_named { count } else { self.member_count };
        if self.selected > format::MAX_SELECTED {
            refuse!("passes the limit of {} members over all records", format::MAX_SELECTED);
        }
        if is_named && count == 0 {
            refuse!("names no member: \"members\" and \"groups\" are empty");
        }
        members.extend(groups.into_iter().flatten());
        Ok(is_named.then_some(members))
    }
}

impl<'a> Ids<'a> {
    fn new(document: &'a Value) -> Result<Self> {
        format::COMBINATIONS.index(document)?;
        format::SECTIONS.index(document)?;
        Ok(Self {
            materials: format::MATERIALS.index(document)?,
            nodes: format::NODES.index(document)?,
            members: format::MEMBERS.index(document)?,
            load_cases: format::LOAD_CASES.index(document)?,
            groups: format::GROUPS.index(document)?,
        })
    }
}

fn required_text<'a>(record: &'a Value, key: &str) -> &'a str {
    record.text(key).expect("the schema requires this key")
}

/// Finds the position of the record whose id stands under a required key.
fn referred_to(record: &Value, key: &str, index: &IdIndex) -> Result<usize> {
    index.find_under(key, required_text(record, key))
}

fn id(record: &Value) -> String {
    required_text(record, "id").to_owned()
}

/// Absent components are zero.
fn components<const N: usize>(record: &Value, keys: [&str; N]) -> [f64; N] {
    keys.map(|key| record.number(key).unwrap_or(0.0))
}

fn directions(record: &Value, key: &str) -> [bool; 6] {
    DIRECTIONS.map(|direction| record.texts(key).any(|listed| listed == direction))
}
