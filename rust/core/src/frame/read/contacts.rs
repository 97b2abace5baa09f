//! Finds the parts of a model that touch without being joined, as they often do in a drawing.

use std::collections::HashMap;

use rstar::primitives::GeomWithData;
use rstar::{AABB, RTree, SelectionFunction};

use crate::frame::model::Model;
use crate::frame::model::vector::{Vector, add, dot, norm, scale, subtract};

/// Parts touch within a millimetre. In a small model it is a share of the mean length, down to a
/// tenth of that.
const TOUCHING_M: f64 = 1e-3;
const TOUCHING_SHARE: f64 = 1e-3;

type Point = GeomWithData<Vector, usize>;

pub struct Contacts {
    /// By node: the first of the nodes at its position.
    pub twins: Vec<usize>,
    /// In order: a member, a distance along it, and the node that lies there.
    pub on_axes: Vec<(usize, f64, usize)>,
}

/// The neighbourhood of a member's axis.
struct Sleeve {
    start: Vector,
    span: Vector,
    radius: f64,
}

impl SelectionFunction<Point> for Sleeve {
    fn should_unpack_parent(&self, bounds: &AABB<Vector>) -> bool {
        let (mut enters, mut leaves) = (0.0_f64, 1.0_f64);
        for axis in 0..3 {
            let faces = [bounds.lower()[axis] - self.radius, bounds.upper()[axis] + self.radius];
            let [first, last] = faces.map(|face| (face - self.start[axis]) / self.span[axis]);
            (enters, leaves) = (enters.max(first.min(last)), leaves.min(first.max(last)));
        }
        enters <= leaves
    }
}

impl Contacts {
    pub fn new(model: &Model) -> Self {
        let total: f64 = model.members.iter().map(|member| model.length(member)).sum();
        let most = model.units.length_of(TOUCHING_M);
        let radius = (TOUCHING_SHARE * total / model.members.len() as f64).clamp(0.1 * most, most);
        let point = |node: usize| Point::new(model.nodes[node].position, node);
        let mut tree = RTree::bulk_load((0..model.nodes.len()).map(point).collect());
        let mut twins: Vec<_> = (0..model.nodes.len()).collect();
        for node in 0..model.nodes.len() {
            // The two ends of a short member are meant to be two.
            let is_linked = |other: usize| {
                model.lines.at(node).iter().any(|end| model.members[end.0].nodes.contains(&other))
            };
            let mut near = tree.locate_within_distance(model.nodes[node].position, radius * radius);
            if let Some(twin) = near.find(|it| it.data < node && !is_linked(it.data)) {
                twins[node] = twins[twin.data];
            }
        }
        let firsts = (0..twins.len()).filter(|&node| twins[node] == node);
        if firsts.clone().count() < twins.len() {
            tree = RTree::bulk_load(firsts.map(point).collect());
        }
        let mut on_axes = Vec::new();
        for (index, member) in model.members.iter().enumerate() {
            let (start, span) = (model.nodes[member.nodes[0]].position, model.span(member));
            let (first, length) = (on_axes.len(), norm(span));
            for point in tree.locate_with_selection_function(Sleeve { start, span, radius }) {
                let distance = dot(subtract(*point.geom(), start), span) / length;
                let foot = add(start, scale(span, distance / length));
                if distance.min(length - distance) > radius
                    && norm(subtract(*point.geom(), foot)) <= radius
                {
                    on_axes.push((index, distance, point.data));
                }
            }
            on_axes[first..].sort_by(|a, b| a.1.total_cmp(&b.1));
        }
        Self { twins, on_axes }
    }

    /// The nodes along a member, its own two included, each with its distance from the start.
    pub fn along(&self, model: &Model, member: usize) -> Vec<(f64, usize)> {
        let ([start, end], length) =
            (model.members[member].nodes, model.length(&model.members[member]));
        let inner = &self.on_axes[self.on_axes.partition_point(|it| it.0 < member)..];
        let inner = inner.iter().take_while(|it| it.0 == member).map(|it| (it.1, it.2));
        [(0.0, self.twins[start])]
            .into_iter()
            .chain(inner)
            .chain([(length, self.twins[end])])
            .collect()
    }

    /// Pairs of members that share some of their length, the earlier one first.
    pub fn overlaps(&self, model: &Model) -> Vec<[usize; 2]> {
        let (mut owners, mut pairs) = (HashMap::with_capacity(model.members.len()), Vec::new());
        for member in 0..model.members.len() {
            for ends in self.along(model, member).windows(2) {
                let (a, b) = (ends[0].1, ends[1].1);
                let owner = *owners.entry([a.min(b), a.max(b)]).or_insert(member);
                pairs.extend((owner != member).then_some([owner, member]));
            }
        }
        pairs.dedup();
        pairs
    }
}
