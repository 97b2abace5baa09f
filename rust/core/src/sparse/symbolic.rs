//! The pattern of the Cholesky factor, found block by block rather than equation by equation.

use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::sparse::SymbolicSparseColMat;
use faer::sparse::linalg::cholesky::simplicial::{
    prefactorize_symbolic_cholesky, prefactorize_symbolic_cholesky_scratch,
};
use faer::sparse::linalg::cholesky::supernodal::{self, SymbolicSupernodalCholesky};

use super::out_of_memory;
use super::pattern::{Block, Pattern};
use crate::error::Result;

/// With the number of entries in each column of the factor.
pub fn analyse(pattern: &Pattern) -> Result<(SymbolicSupernodalCholesky<u32>, Vec<u32>)> {
    let (blocks, size) = (pattern.blocks(), pattern.equation_count());
    let (children, rows_below) = block_tree(blocks);
    let column_counts: Vec<_> = (blocks.iter().zip(rows_below))
        .flat_map(|(block, below)| (1..=block.equations.len() as u32).rev().map(move |n| n + below))
        .collect();
    // faer makes a tree only from a matrix, so it gets one that holds nothing but the tree.
    let branches = upper_triangle(blocks, |block, equation, rows| {
        if equation == blocks[block].equations.start {
            rows.extend(children[block].iter().map(|&child| blocks[child].equations.end - 1));
        } else {
            rows.push(equation - 1);
        }
    });
    // Eliminating a block's first equation fills in all that its others are coupled with.
    let skeleton = upper_triangle(blocks, |block, equation, rows| {
        let coupled = blocks[block].earlier.iter().copied().chain([block]);
        rows.extend(coupled.map(|it| blocks[it].equations.start).filter(|&row| row < equation));
    });

    let need = StackReq::or(
        prefactorize_symbolic_cholesky_scratch::<u32>(size, size),
        supernodal::factorize_supernodal_symbolic_cholesky_scratch::<u32>(size),
    );
    let mut scratch = MemBuffer::try_new(need).map_err(out_of_memory)?;
    let stack = MemStack::new(&mut scratch);
    let mut tree = vec![0; size];
    let tree =
        prefactorize_symbolic_cholesky(&mut tree, &mut vec![0; size], branches.as_ref(), stack);
    let symbolic = supernodal::factorize_supernodal_symbolic_cholesky(
        skeleton.as_ref(),
        tree,
        &column_counts,
        stack,
        Default::default(),
    );
    Ok((symbolic.map_err(out_of_memory)?, column_counts))
}

/// Each block's children in the elimination tree, and the rows that the factor has below it.
fn block_tree(blocks: &[Block]) -> (Vec<Vec<usize>>, Vec<u32>) {
    let count = blocks.len();
    let (mut parents, mut children) = (vec![None; count], vec![Vec::new(); count]);
    let (mut rows_below, mut reached_from): (_, Vec<_>) = (vec![0; count], (0..count).collect());
    for (row, block) in blocks.iter().enumerate() {
        for mut column in block.earlier.iter().copied() {
            while reached_from[column] != row {
                reached_from[column] = row;
                rows_below[column] += block.equations.len() as u32;
                column = *parents[column].get_or_insert_with(|| {
                    children[row].push(column);
                    row
                });
            }
        }
        children[row].sort_unstable();
    }
    (children, rows_below)
}

/// `add_rows` gets a block, one of its equations, and the list to add that column's rows to.
fn upper_triangle(
    blocks: &[Block],
    add_rows: impl Fn(usize, u32, &mut Vec<u32>),
) -> SymbolicSparseColMat<u32> {
    let (mut starts, mut rows) = (vec![0], Vec::new());
    for (index, block) in blocks.iter().enumerate() {
        for equation in block.equations.clone() {
            add_rows(index, equation, &mut rows);
            starts.push(rows.len() as u32);
        }
    }
    let size = starts.len() - 1;
    SymbolicSparseColMat::new_checked(size, size, starts, None, rows)
}
