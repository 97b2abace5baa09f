//! The equations of the joints, once every member's own freedoms are condensed out.

use pulp::Arch;

use super::shapes::{Matrix, OUTER, add_matrix, add_square};
use crate::error::Result;
use crate::frame::analysis::Analysis;
use crate::frame::assembly::StiffnessMatrix;
use crate::frame::element::{Rigidity, Stiffness};
use crate::frame::structure::Structure;
use crate::frame::vector::{Vector, add, dot, halves, scale, subtract};
use crate::sparse::{Block, Cholesky};

/// How the outer coordinates of one plane of a member follow from its nodes.
struct Attachment {
    /// The turn of the chord per translation of the start node, and of the end node.
    chord: [Vector; 2],
    about: Vector,
    /// What the first-order stiffness matrix already holds.
    elastic: Matrix<OUTER>,
}

/// Arrays by *plane* hold each member's two planes in turn.
pub struct Joints<'a> {
    structure: &'a Structure,
    attachments: Vec<Attachment>,
    elastic: StiffnessMatrix,
    blocks: Vec<Block>,
    factor: Cholesky,
    /// By node, from the last solve.
    pub displacements: Vec<[f64; 6]>,
}

impl<'a> Joints<'a> {
    pub fn new(analysis: &'a Analysis) -> Result<Self> {
        let (structure, model) = (&*analysis.structure, analysis.model());
        let stiffnesses = (0..model.members.len()).map(|member| {
            let rigidity = Rigidity::new(model, &model.members[member], analysis.design[member]);
            structure.elements[member].stiffness(&rigidity)
        });
        let stiffnesses: Vec<_> = stiffnesses.collect();
        let mut elastic = StiffnessMatrix::new(structure);
        elastic.assemble(structure, &stiffnesses, |_, stiffness| stiffness);
        Ok(Self {
            structure,
            attachments: attachments(structure, &stiffnesses),
            elastic,
            blocks: Vec::new(),
            factor: Cholesky::new(&structure.freedoms.pattern, Arch::new(), 1)?,
            displacements: vec![[0.0; 6]; model.nodes.len()],
        })
    }

    /// Takes each plane's stiffness in place of its first-order one. False unless the whole is
    /// positive definite.
    pub fn factorise(&mut self, stiffness: impl Fn(usize) -> Matrix<OUTER>) -> bool {
        self.blocks.clone_from(&self.elastic.blocks);
        for (member, place) in self.elastic.places.iter().enumerate() {
            // Blocks of three: the start's translation and rotation, then the end's.
            const COORDINATE: [usize; 4] = [0, 1, 0, 2];
            let planes = [2 * member, 2 * member + 1].map(|plane| {
                let Attachment { chord, about, elastic } = &self.attachments[plane];
                let mut change = stiffness(plane);
                add_matrix(&mut change, -1.0, elastic);
                (change, [chord[0], *about, chord[1], *about])
            });
            let mut matrix = [[0.0; 12]; 12];
            for (row, entries) in matrix.iter_mut().enumerate() {
                let entries = entries.as_chunks_mut::<3>().0;
                for (change, vectors) in &planes {
                    let (change, lead) = (change[COORDINATE[row / 3]], vectors[row / 3][row % 3]);
                    for (block, entries) in entries.iter_mut().enumerate() {
                        let term = scale(vectors[block], lead * change[COORDINATE[block]]);
                        *entries = add(*entries, term);
                    }
                }
            }
            place.add(&mut self.blocks, &matrix);
        }
        self.factor.factorise(&self.structure.freedoms.pattern, &self.blocks, 0.0, None).is_ok()
    }

    /// Replaces the loads on each plane's outer coordinates with their displacements.
    pub fn solve(&mut self, planes: &mut [[f64; OUTER]]) {
        let (freedoms, nodal) = (&self.structure.freedoms, &mut self.displacements);
        let nodes = |plane: usize| self.structure.elements[plane / 2].nodes.into_iter().enumerate();
        nodal.fill([0.0; 6]);
        for (plane, (loads, attachment)) in planes.iter().zip(&self.attachments).enumerate() {
            for (end, node) in nodes(plane) {
                for axis in 0..3 {
                    nodal[node][axis] += loads[0] * attachment.chord[end][axis];
                    nodal[node][3 + axis] += loads[1 + end] * attachment.about[axis];
                }
            }
        }
        let mut solution = vec![0.0; freedoms.pattern.equation_count()];
        freedoms.numbered().for_each(|(node, freedom, at)| solution[at] = nodal[node][freedom]);
        self.factor.solve(&mut solution, 1);
        nodal.fill([0.0; 6]);
        freedoms.numbered().for_each(|(node, freedom, at)| nodal[node][freedom] = solution[at]);
        for (plane, (turns, attachment)) in planes.iter_mut().zip(&self.attachments).enumerate() {
            turns[0] = 0.0;
            for (end, node) in nodes(plane) {
                let [shift, turn] = halves(&nodal[node]);
                turns[0] += dot(attachment.chord[end], shift);
                turns[1 + end] = dot(attachment.about, turn);
            }
        }
    }
}

fn attachments(structure: &Structure, stiffnesses: &[Stiffness]) -> Vec<Attachment> {
    // An idle direction is held. Its spring alone would give way at some load, so no chord may
    // turn with it.
    let mut held = vec![Vec::new(); structure.model.nodes.len()];
    for idle in structure.freedoms.sprung.iter().filter(|idle| idle.offset == 0) {
        held[idle.node].push(idle.direction);
    }
    let members = structure.elements.iter().zip(stiffnesses);
    let planes = members.flat_map(|(element, stiffness)| {
        [0, 1].map(|plane| {
            let [across, about] = element.plane_axes(plane);
            let chord = [(0, -1.0), (1, 1.0)].map(|(end, sign)| {
                let directions = held[element.nodes[end]].iter();
                let free = directions
                    .fold(across, |rest, &idle| subtract(rest, scale(idle, dot(rest, idle))));
                scale(free, sign / element.length)
            });
            let [first, corner, last] = stiffness.bending[plane];
            let mut elastic = [[0.0; OUTER]; OUTER];
            add_square(&mut elastic, first - corner, &[1.0, -1.0, 0.0]);
            add_square(&mut elastic, last - corner, &[-1.0, 0.0, 1.0]);
            add_square(&mut elastic, corner, &[0.0, -1.0, 1.0]);
            Attachment { chord, about, elastic }
        })
    });
    planes.collect()
}
