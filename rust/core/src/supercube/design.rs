//! The geometry of a feasible layout: its spaces, the faces that they share, and its outer surface.

use super::grid::{Block, Grid, UP, across, is_connected};
use crate::error::Result;

/// A space by its size and its lowest corner.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Cuboid {
    /// Width, depth and height.
    pub size_m: [f64; 3],
    /// East, north and up.
    pub corner_m: [f64; 3],
}

/// A feasible layout: cuboid spaces that stand on the ground or on one another.
#[derive(Debug, Clone, PartialEq)]
pub struct Design {
    /// The coordinates, along each axis and in rising order, of the planes in which some space has
    /// a side.
    pub(super) planes_m: [Vec<f64>; 3],
    /// The spaces, between those planes.
    pub(super) blocks: Vec<Block>,
}

/// A face between two spaces.
#[derive(Debug, Clone, Copy)]
pub(super) struct Contact {
    /// The space on the low side of the face, then the one on its high side.
    pub spaces: [usize; 2],
    pub face: Block,
    /// The axis at right angles to the face.
    pub normal: usize,
}

impl Design {
    /// Makes a design from blocks of a grid's cells. The building's lowest corner becomes the
    /// origin.
    pub(super) fn on_grid(grid: Grid, sizes_m: &[f64], blocks: &[Block]) -> Self {
        let mut blocks = blocks.to_vec();
        let planes_m = [0, 1, 2].map(|axis| {
            let mut used: Vec<_> =
                blocks.iter().flat_map(|it| [it.low[axis], it.high[axis]]).collect();
            used.sort_unstable();
            used.dedup();
            for block in &mut blocks {
                for side in [&mut block.low[axis], &mut block.high[axis]] {
                    *side = used.partition_point(|plane| plane < side);
                }
            }
            let sizes_m = &sizes_m[grid.sizes_along(axis)];
            used.iter()
                .map(|&plane| sizes_m[used[0]..plane].iter().fold(0.0, |a, b| a + b))
                .collect()
        });
        Self { planes_m, blocks }
    }

    /// Returns the size and the corner of each space.
    pub fn cuboids(&self) -> Vec<Cuboid> {
        let cuboid = |&block: &Block| Cuboid {
            size_m: self.size_m(block),
            corner_m: [0, 1, 2].map(|axis| self.planes_m[axis][block.low[axis]]),
        };
        self.blocks.iter().map(cuboid).collect()
    }

    /// Returns the smallest supercube that holds the design: the grid, its sizes, and a byte for
    /// each space and cell.
    pub fn to_supercube(&self) -> Result<(Grid, Vec<f64>, Vec<u8>)> {
        let grid = Grid::new(self.planes_m.each_ref().map(|planes| planes.len() - 1))?;
        let sizes_m =
            self.planes_m.iter().flat_map(|it| it.windows(2).map(|ends| ends[1] - ends[0]));
        Ok((grid, sizes_m.collect(), bits_of(grid, &self.blocks)))
    }

    /// Returns the volume of all spaces together.
    pub fn volume_m3(&self) -> f64 {
        self.blocks.iter().map(|&block| self.size_m(block).iter().product::<f64>()).sum()
    }

    /// Returns the area of the outer walls and roofs, without the ground floor. It is the sum of
    /// equations 9 to 11.
    pub fn surface_area_m2(&self) -> f64 {
        let exposed = self.exposed_m2(&self.contacts());
        exposed.iter().map(|[x, y, [_, top]]| x[0] + x[1] + y[0] + y[1] + top).sum()
    }

    /// Tells whether walls and floors join all spaces into one building.
    pub fn is_connected(&self) -> bool {
        is_connected(&self.blocks)
    }

    pub(super) fn size_m(&self, block: Block) -> [f64; 3] {
        [0, 1, 2].map(|i| self.planes_m[i][block.high[i]] - self.planes_m[i][block.low[i]])
    }

    pub(super) fn area_m2(&self, block: Block, normal: usize) -> f64 {
        let size_m = self.size_m(block);
        across(normal).map(|axis| size_m[axis]).iter().product()
    }

    pub(super) fn contacts(&self) -> Vec<Contact> {
        let mut contacts = Vec::new();
        for (b, &second) in self.blocks.iter().enumerate() {
            for (a, first) in self.blocks[..b].iter().enumerate() {
                if let Some((face, normal)) = first.shared_face(second) {
                    let spaces =
                        if first.low[normal] < second.low[normal] { [a, b] } else { [b, a] };
                    contacts.push(Contact { spaces, face, normal });
                }
            }
        }
        contacts
    }

    /// Returns the area that no other space covers, by space, by axis, and by side (low, then
    /// high).
    pub(super) fn exposed_m2(&self, contacts: &[Contact]) -> Vec<[[f64; 2]; 3]> {
        let whole = |&block| [0, 1, UP].map(|normal| [self.area_m2(block, normal); 2]);
        let mut exposed: Vec<_> = self.blocks.iter().map(whole).collect();
        for &Contact { spaces: [low, high], face, normal } in contacts {
            exposed[low][normal][1] -= self.area_m2(face, normal);
            exposed[high][normal][0] -= self.area_m2(face, normal);
        }
        exposed
    }
}

/// Encodes blocks as the paper does, with a byte for each space and cell.
pub(super) fn bits_of(grid: Grid, blocks: &[Block]) -> Vec<u8> {
    let mut bits = vec![0; blocks.len() * grid.cell_count()];
    for (space, &block) in bits.chunks_exact_mut(grid.cell_count()).zip(blocks) {
        grid.cells_of(block).for_each(|cell| space[cell] = 1);
    }
    bits
}
