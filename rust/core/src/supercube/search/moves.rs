//! The moves that change the arrangement of spaces. After each, a [`Stack`] sets the spaces down
//! again, so that the layout is feasible.

use fastrand::Rng;

use super::stack::{Stack, extended};
use crate::supercube::grid::{Block, Grid, UP};

/// The names of the moves, in the order of [`Move::ALL`].
pub const MOVES: [&str; 7] = ["grow", "shrink", "split", "move", "swap", "add_layer", "drop_layer"];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Move {
    /// A space takes one more layer of cells, from its neighbours if they have it.
    Grow,
    /// A space gives up a layer.
    Shrink,
    /// One space leaves, or joins a neighbour, and takes a part of another.
    Split,
    /// Spaces are taken out and stacked anew. It may take all, so it can reach any layout.
    Relocate,
    /// Two spaces change places.
    Swap,
    /// A layer of the grid is cut in two, which gives later moves a new plane.
    AddLayer,
    /// A layer of the grid is given to its neighbour.
    DropLayer,
}

impl Move {
    /// Every move, in the order of [`MOVES`].
    pub const ALL: [Self; 7] = [
        Self::Grow,
        Self::Shrink,
        Self::Split,
        Self::Relocate,
        Self::Swap,
        Self::AddLayer,
        Self::DropLayer,
    ];
}

/// A layout in the middle of a move.
pub struct Draft<'a> {
    pub grid: Grid,
    pub sizes_m: &'a mut [f64],
    /// Each space's block, or `None` for a space that needs a new place.
    pub blocks: Vec<Option<Block>>,
}

impl Draft<'_> {
    /// Makes one move on a random space, axis and side, and returns the new blocks. Returns `None`
    /// if the move does not suit what it drew.
    pub fn moved(mut self, kind: Move, must_touch: bool, random: &mut Rng) -> Option<Vec<Block>> {
        let count = self.blocks.len();
        let (space, axis, is_high) = (random.usize(..count), random.usize(..3), random.bool());
        match kind {
            Move::Grow => self.grow(space, axis, is_high)?,
            Move::Shrink => {
                self.blocks[space] = Some(shrunk(self.blocks[space]?, axis, is_high)?);
            }
            Move::Split => self.vacate(space, random),
            Move::Relocate => {
                let mut spaces: Vec<_> = (0..count).collect();
                random.shuffle(&mut spaces);
                let taken = 1 + heads_in_a_row(random);
                spaces.into_iter().take(taken).for_each(|space| self.blocks[space] = None);
            }
            Move::Swap => self.blocks.swap(space, random.usize(..count)),
            Move::AddLayer => self.add_layer(axis, random)?,
            Move::DropLayer => self.drop_layer(axis, random)?,
        }
        let taken_out = self.blocks.iter().filter(|block| block.is_none()).count();
        let stack = Stack::settled(self.grid, &self.blocks);
        // A move that topples many spaces keeps little of its parent, so it is rarely allowed.
        if stack.unplaced_count() > taken_out + heads_in_a_row(random) {
            return None;
        }
        let split_share = if kind == Move::Relocate { 0.0 } else { 1.0 };
        Some(stack.completed(split_share, must_touch, random))
    }

    /// Extends a space by one layer on one side, and shrinks the neighbours that were there.
    fn grow(&mut self, space: usize, axis: usize, is_high: bool) -> Option<()> {
        let (edge, block) = (self.grid.counts()[axis], self.blocks[space]?);
        if axis != UP && (if is_high { block.high[axis] == edge } else { block.low[axis] == 0 }) {
            self.slide(axis, !is_high)?;
        }
        let larger =
            extended(self.blocks[space]?, axis, is_high).filter(|it| it.high[axis] <= edge)?;
        for other in &mut self.blocks {
            if let Some(neighbour) = other.filter(|it| it.overlaps(larger)) {
                *other = shrunk(neighbour, axis, !is_high);
            }
        }
        self.blocks[space] = Some(larger);
        Some(())
    }

    /// Moves the whole layout, with its sizes, one cell along the grid.
    fn slide(&mut self, axis: usize, is_upwards: bool) -> Option<()> {
        let hull = self.hull()?;
        extended(hull, axis, is_upwards).filter(|it| it.high[axis] <= self.grid.counts()[axis])?;
        let sizes_m = &mut self.sizes_m[self.grid.sizes_along(axis)];
        if is_upwards {
            sizes_m.rotate_right(1)
        } else {
            sizes_m.rotate_left(1)
        }
        self.renumber(axis, |plane| if is_upwards { plane + 1 } else { plane - 1 });
        Some(())
    }

    /// Takes a space out. If a neighbour makes a cuboid together with it, that neighbour takes its
    /// cells.
    fn vacate(&mut self, space: usize, random: &mut Rng) {
        let Some(block) = self.blocks[space].take() else { return };
        let fills = |other: &&mut Block| {
            other.hull(block).cell_count() == other.cell_count() + block.cell_count()
        };
        if let Some(heir) =
            random.choice(self.blocks.iter_mut().flatten().filter(fills).collect::<Vec<_>>())
        {
            *heir = heir.hull(block);
        }
    }

    /// Cuts a random layer into two halves.
    fn add_layer(&mut self, axis: usize, random: &mut Rng) -> Option<()> {
        if self.hull()?.high[axis] == self.grid.counts()[axis] {
            self.slide(axis, false)?;
        }
        let layer = random.usize(self.hull()?.span(axis));
        let sizes_m = &mut self.sizes_m[self.grid.sizes_along(axis)][layer..];
        sizes_m.rotate_right(1);
        sizes_m[1] /= 2.0;
        sizes_m[0] = sizes_m[1];
        self.renumber(axis, |plane| if plane > layer { plane + 1 } else { plane });
        Some(())
    }

    /// Merges a random layer into one of its neighbours.
    fn drop_layer(&mut self, axis: usize, random: &mut Rng) -> Option<()> {
        let used = Some(self.hull()?.span(axis)).filter(|used| used.len() > 1)?;
        let layer = random.usize(used.clone());
        let heir = if layer == used.start || (layer + 1 < used.end && random.bool()) {
            layer + 1
        } else {
            layer - 1
        };
        let sizes_m = &mut self.sizes_m[self.grid.sizes_along(axis)];
        sizes_m[heir] += sizes_m[layer];
        sizes_m[layer..].rotate_left(1);
        self.renumber(axis, |plane| if plane > layer { plane - 1 } else { plane });
        Some(())
    }

    /// Gives the planes along an axis new numbers. A space that this flattens loses its place.
    fn renumber(&mut self, axis: usize, new: impl Fn(usize) -> usize) {
        for place in &mut self.blocks {
            if let Some(block) = place {
                (block.low[axis], block.high[axis]) = (new(block.low[axis]), new(block.high[axis]));
            }
            place.take_if(|block| block.cell_count() == 0);
        }
    }

    fn hull(&self) -> Option<Block> {
        self.blocks.iter().flatten().copied().reduce(Block::hull)
    }
}

/// Returns a block with one layer less on one side, or `None` if nothing is left.
fn shrunk(mut block: Block, axis: usize, is_high: bool) -> Option<Block> {
    match is_high {
        true => block.high[axis] -= 1,
        false => block.low[axis] += 1,
    }
    (block.cell_count() > 0).then_some(block)
}

/// Tosses a coin until it shows tails. The count is 0 half of the time, 1 a quarter of the time,
/// and so on.
fn heads_in_a_row(random: &mut Rng) -> usize {
    std::iter::repeat_with(|| random.bool()).take_while(|&is_head| is_head).count()
}
