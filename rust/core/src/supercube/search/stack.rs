//! Puts spaces on the ground or on one another, so that the five constraints hold by construction.

use fastrand::Rng;

use crate::supercube::grid::{Block, Grid, UP};

/// This many draws look for a place that touches the building, before a detached one has to do.
const TRIES_TO_TOUCH: usize = 30;

pub struct Stack {
    grid: Grid,
    /// The number of occupied cells in each column.
    heights: Vec<usize>,
    /// Each space's block, or `None` for a space that still needs a place.
    blocks: Vec<Option<Block>>,
}

impl Stack {
    /// Sets each block down on what is under it, the lowest first. One that would overhang, or rise
    /// out of the grid, is left without a place.
    pub fn settled(grid: Grid, wanted: &[Option<Block>]) -> Self {
        let [width, depth, _] = grid.counts();
        let mut stack =
            Self { grid, heights: vec![0; width * depth], blocks: vec![None; wanted.len()] };
        let mut order: Vec<_> =
            (0..wanted.len()).filter_map(|space| Some((wanted[space]?, space))).collect();
        order.sort_by_key(|(block, _)| block.low[UP]);
        for (mut block, space) in order {
            let floor = stack.height([block.low[0], block.low[1]]);
            (block.low[UP], block.high[UP]) = (floor, floor + block.span(UP).len());
            if stack.holds(block) {
                stack.put(space, block);
            }
        }
        stack
    }

    pub fn unplaced_count(&self) -> usize {
        self.blocks.iter().filter(|block| block.is_none()).count()
    }

    /// Gives every space a place. With the probability `split_share` it gets a part of another
    /// space, and otherwise a new cuboid on top. The grid must have a cell for each space.
    pub fn completed(mut self, split_share: f64, must_touch: bool, random: &mut Rng) -> Vec<Block> {
        let mut unplaced: Vec<_> =
            (0..self.blocks.len()).filter(|&it| self.blocks[it].is_none()).collect();
        random.shuffle(&mut unplaced);
        let growth = random.f64();
        while let Some(space) = unplaced.pop() {
            let free_cells = self.grid.cell_count() - self.heights.iter().sum::<usize>();
            let divisible = (0..self.blocks.len())
                .filter(|&it| self.blocks[it].is_some_and(|block| block.cell_count() > 1));
            let divisible: Vec<_> = divisible.collect();
            if free_cells == 0 || (!divisible.is_empty() && random.f64() < split_share) {
                self.split(divisible[random.usize(..divisible.len())], space, random);
                continue;
            }
            let is_first = self.blocks.iter().all(Option::is_none);
            let mut block = self.random_block(growth, random);
            for _ in 0..if must_touch && !is_first { TRIES_TO_TOUCH } else { 0 } {
                if self.blocks.iter().flatten().any(|other| other.shared_face(block).is_some()) {
                    break;
                }
                block = self.random_block(growth, random);
            }
            self.put(space, block);
        }
        self.blocks.into_iter().flatten().collect()
    }

    /// Cuts the space `divided` at a random plane, and gives one part to `space`.
    fn split(&mut self, divided: usize, space: usize, random: &mut Rng) {
        let whole = self.blocks[divided].expect("it has a place");
        let planes =
            (0..3).flat_map(|axis| whole.span(axis).skip(1).map(move |plane| (axis, plane)));
        let (axis, plane) =
            random.choice(planes.collect::<Vec<_>>()).expect("it has several cells");
        let mut parts = [whole; 2];
        (parts[0].high[axis], parts[1].low[axis]) = (plane, plane);
        random.shuffle(&mut parts);
        [self.blocks[divided], self.blocks[space]] = parts.map(Some);
    }

    /// Draws a cuboid that can stand on the stack; any such cuboid may come out. It starts as one
    /// cell, and each further layer is added with the probability `growth`.
    fn random_block(&self, growth: f64, random: &mut Rng) -> Block {
        let [_, depth, height] = self.grid.counts();
        let open: Vec<_> =
            (0..self.heights.len()).filter(|&it| self.heights[it] < height).collect();
        let column = open[random.usize(..open.len())];
        let low = [column / depth, column % depth, self.heights[column]];
        let mut block = Block { low, high: low.map(|plane| plane + 1) };
        while random.f64() < growth {
            let larger =
                (0..3).flat_map(|axis| [false, true].map(|is_high| extended(block, axis, is_high)));
            let larger: Vec<_> = larger.flatten().filter(|&it| self.holds(it)).collect();
            let Some(next) = random.choice(larger) else { break };
            block = next;
        }
        block
    }

    /// Tells whether a block lies within the grid, and would stand with its whole floor on the
    /// stack.
    fn holds(&self, block: Block) -> bool {
        (0..3).all(|axis| block.high[axis] <= self.grid.counts()[axis])
            && block.columns().all(|column| self.height(column) == block.low[UP])
    }

    fn height(&self, [i, j]: [usize; 2]) -> usize {
        self.heights[i * self.grid.counts()[1] + j]
    }

    fn put(&mut self, space: usize, block: Block) {
        for [i, j] in block.columns() {
            self.heights[i * self.grid.counts()[1] + j] = block.high[UP];
        }
        self.blocks[space] = Some(block);
    }
}

/// Returns a block with one layer more on one side, or `None` if that would pass plane 0.
pub fn extended(mut block: Block, axis: usize, is_high: bool) -> Option<Block> {
    match is_high {
        true => block.high[axis] += 1,
        false => block.low[axis] = block.low[axis].checked_sub(1)?,
    }
    Some(block)
}
