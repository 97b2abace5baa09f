//! Finds a layout's walls and slabs by the paper's structural grammar: each face of a space is a
//! wall or a slab, and a shared face counts once.

use std::collections::{BTreeMap, BTreeSet};

use crate::error::{Result, refuse};
use crate::supercube::grid::{Block, across};

const MAX_ELEMENTS: usize = 500_000;

/// A rectangle of wall or slab that meets its neighbours edge to edge.
#[derive(Debug, Clone, Copy)]
pub struct Panel {
    /// The rectangle, as a block with no thickness along the axis `normal`.
    pub face: Block,
    pub normal: usize,
    /// Whether there is a space on its low side, and on its high side.
    pub is_inside: [bool; 2],
}

/// Cuts the faces of the spaces into panels. `mesh` is the number of elements along a panel's edge,
/// which is needed only for the limit on their total.
pub fn panels(blocks: &[Block], mesh: usize) -> Result<Vec<Panel>> {
    let touching: Vec<Vec<usize>> = blocks
        .iter()
        .map(|block| {
            (0..blocks.len()).filter(|&other| block.meet(blocks[other]).is_some()).collect()
        })
        .collect();
    let cuts = [0, 1, 2].map(|axis| conforming_cuts(blocks, &touching, axis));
    let mut panels = BTreeMap::new();
    for (space, block) in blocks.iter().enumerate() {
        for normal in 0..3 {
            let [u, v] = across(normal);
            for along_u in cuts[u][space].windows(2) {
                for along_v in cuts[v][space].windows(2) {
                    let mut face = *block;
                    [face.low[u], face.high[u]] = [along_u[0], along_u[1]];
                    [face.low[v], face.high[v]] = [along_v[0], along_v[1]];
                    for (plane, side) in [(block.low[normal], 1), (block.high[normal], 0)] {
                        [face.low[normal], face.high[normal]] = [plane; 2];
                        let new = Panel { face, normal, is_inside: [false; 2] };
                        panels.entry(face).or_insert(new).is_inside[side] = true;
                    }
                }
                if panels.len() * mesh * mesh > MAX_ELEMENTS {
                    refuse!(
                        "the walls and slabs need more than the limit of {MAX_ELEMENTS} elements; \
                         use a coarser mesh, or line the spaces up"
                    );
                }
            }
        }
    }
    Ok(panels.into_values().collect())
}

/// Returns the planes at which each space is cut along one axis, its own sides included.
///
/// A cut passes on to every space that it touches, along a face or an edge, and no further.
fn conforming_cuts(blocks: &[Block], touching: &[Vec<usize>], axis: usize) -> Vec<Vec<usize>> {
    let mut cuts: Vec<_> =
        blocks.iter().map(|it| BTreeSet::from([it.low[axis], it.high[axis]])).collect();
    let mut pending: Vec<_> = (blocks.iter().enumerate())
        .flat_map(|(space, it)| [(space, it.low[axis]), (space, it.high[axis])])
        .collect();
    while let Some((space, plane)) = pending.pop() {
        for &other in &touching[space] {
            if blocks[other].span(axis).contains(&plane) && cuts[other].insert(plane) {
                pending.push((other, plane));
            }
        }
    }
    cuts.into_iter().map(Vec::from_iter).collect()
}
