//! The order in which blocks of equations are eliminated.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::amd::{self, FlopCount};

use super::out_of_memory;
use crate::error::{Result, refuse};

/// 8 GB of values; it also keeps every index within 32 bits.
const MAX_FACTOR_ENTRIES: f64 = 1e9;
/// How minimum degree breaks its ties moves the cost of the factor by a tenth or more, and one
/// ordering is cheap beside the many factorisations that use it.
pub const ATTEMPTS: u64 = 12;

/// Approximate minimum degree on whole blocks, which keeps each block's equations together.
pub fn elimination_order(
    block_sizes: &[usize],
    neighbours: &[Vec<u32>],
    attempts: u64,
) -> Result<Vec<usize>> {
    let mut blocks: Vec<_> = (0..block_sizes.len()).collect();
    let (mut best, mut least) = minimum_degree(&blocks, neighbours)?;
    let largest_block = block_sizes.iter().copied().max().unwrap_or(0) as f64;
    let entries = (least.n_div + blocks.len() as f64) * largest_block.powi(2);
    if entries > MAX_FACTOR_ENTRIES {
        refuse!(
            "the factor of the stiffness matrix would hold about {entries:.1e} numbers; \
             the limit is {MAX_FACTOR_ENTRIES:e}"
        );
    }
    for attempt in 1..attempts {
        // Fibonacci hashing: a shuffle that is the same on every machine.
        let multiplier = 0x9e37_79b9_7f4a_7c15_u64.wrapping_mul(attempt);
        blocks.sort_by_key(|&block| multiplier.wrapping_mul(block as u64));
        let (order, cost) = minimum_degree(&blocks, neighbours)?;
        if cost.n_mult_subs_ldl < least.n_mult_subs_ldl {
            (best, least) = (order, cost);
        }
    }
    Ok(best)
}

/// The ordering that results when the blocks are numbered as listed.
fn minimum_degree(blocks: &[usize], neighbours: &[Vec<u32>]) -> Result<(Vec<usize>, FlopCount)> {
    let count = blocks.len();
    let mut numbers = vec![0; count];
    blocks.iter().zip(0_u32..).for_each(|(&block, number)| numbers[block] = number);
    let (mut starts, mut rows) = (vec![0], Vec::new());
    for &block in blocks {
        let start = rows.len();
        rows.extend(neighbours[block].iter().map(|&other| numbers[other as usize]));
        rows[start..].sort_unstable();
        starts.push(rows.len() as u32);
    }
    let graph = SymbolicSparseColMatRef::new_checked(count, count, &starts, None, &rows);
    let (mut order, mut inverse) = (vec![0; count], vec![0; count]);
    let mut scratch =
        MemBuffer::try_new(amd::order_scratch::<u32>(count, rows.len())).map_err(out_of_memory)?;
    let cost = amd::order(
        &mut order,
        &mut inverse,
        graph,
        Default::default(),
        MemStack::new(&mut scratch),
    )
    .map_err(out_of_memory)?;
    Ok((order.into_iter().map(|number| blocks[number as usize]).collect(), cost))
}
