//! Forward and back substitution with the right-hand sides across SIMD lanes.
//!
//! A frame's supernodes are narrow, so faer's solve spends most of its time calling small dense
//! kernels. This one streams through the factor once each way; docs/performance.md has the gain.

use faer::sparse::linalg::cholesky::supernodal::{SupernodalLltRef, SupernodeRef};
use pulp::{Simd, WithSimd};

/// Columns held in registers at once: one node's.
const TILE: usize = 6;
const CACHE_LINE_BYTES: usize = 64;

pub struct Substitution<'a> {
    pub factor: SupernodalLltRef<'a, u32, f64>,
    /// Each equation's `count` values are adjacent.
    pub values: &'a mut [f64],
    pub count: usize,
    pub workspace: &'a mut Vec<f64>,
}

impl WithSimd for Substitution<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        // Rows are padded to whole registers, and aligned so that none straddles two cache lines.
        let width = self.count.div_ceil(S::F64_LANES);
        let (row_length, size) = (width * S::F64_LANES, self.factor.symbolic().nrows());
        self.workspace.clear();
        self.workspace.resize(size * row_length + CACHE_LINE_BYTES / size_of::<f64>(), 0.0);
        let skipped =
            self.workspace.as_ptr().addr().wrapping_neg() % CACHE_LINE_BYTES / size_of::<f64>();
        let padded = &mut self.workspace[skipped..][..size * row_length];
        for (row, values) in
            padded.chunks_exact_mut(row_length).zip(self.values.chunks_exact(self.count))
        {
            row[..self.count].copy_from_slice(values);
        }

        let mut rows = Rows { simd, registers: S::as_mut_simd_f64s(padded).0, width };
        let supernodes = 0..self.factor.symbolic().n_supernodes();
        for index in supernodes.clone() {
            let supernode = self.factor.supernode(index);
            let columns = supernode.val().ncols();
            let tiled = columns - columns % TILE;
            for first in (0..tiled).step_by(TILE) {
                rows.sweep::<TILE, true>(supernode, first);
            }
            for first in tiled..columns {
                rows.sweep::<1, true>(supernode, first);
            }
        }
        for index in supernodes.rev() {
            let supernode = self.factor.supernode(index);
            let columns = supernode.val().ncols();
            let tiled = columns - columns % TILE;
            for first in (tiled..columns).rev() {
                rows.sweep::<1, false>(supernode, first);
            }
            for first in (0..tiled).step_by(TILE).rev() {
                rows.sweep::<TILE, false>(supernode, first);
            }
        }

        for (row, values) in
            padded.chunks_exact(row_length).zip(self.values.chunks_exact_mut(self.count))
        {
            values.copy_from_slice(&row[..self.count]);
        }
    }
}

struct Rows<'a, S: Simd> {
    simd: S,
    registers: &'a mut [S::f64s],
    /// Registers in a row.
    width: usize,
}

/// `N` adjacent columns of the factor, each from the first one's diagonal down.
struct Tile<'a, const N: usize> {
    columns: [&'a [f64]; N],
    first_equation: usize,
    /// The rows below the tile: the rest of its supernode, then those under that.
    rest: usize,
    pattern: &'a [u32],
}

impl<S: Simd> Rows<'_, S> {
    #[inline(always)]
    fn sweep<const N: usize, const FORWARD: bool>(
        &mut self,
        supernode: SupernodeRef<u32, f64>,
        first: usize,
    ) {
        let panel = supernode.val();
        let column = |offset| {
            &panel.col(first + offset).try_as_col_major().expect("panels are dense").as_slice()
                [first..]
        };
        let tile = Tile::<N> {
            columns: std::array::from_fn(column),
            first_equation: supernode.start() + first,
            rest: panel.ncols() - first - N,
            pattern: supernode.pattern(),
        };
        for register in (0..self.width - 1).step_by(2) {
            self.substitute::<N, 2, FORWARD>(&tile, register);
        }
        if self.width % 2 == 1 {
            self.substitute::<N, 1, FORWARD>(&tile, self.width - 1);
        }
    }

    /// Solves for a tile's unknowns in `R` registers of each row.
    #[inline(always)]
    fn substitute<const N: usize, const R: usize, const FORWARD: bool>(
        &mut self,
        tile: &Tile<N>,
        register: usize,
    ) {
        let simd = self.simd;
        let mut own = [[simd.splat_f64s(0.0); R]; N];
        for (offset, values) in own.iter_mut().enumerate() {
            *values = *self.row(tile.first_equation + offset, register);
        }
        if FORWARD {
            // A load on one node reaches only a few supernodes on the way down.
            let lanes: &[f64] = pulp::bytemuck::cast_slice(own.as_flattened());
            if lanes.iter().all(|&value| value == 0.0) {
                return;
            }
            for j in 0..N {
                own[j] = scaled(simd, own[j], 1.0 / tile.columns[j][j]);
                for i in j + 1..N {
                    own[i] = less(simd, own[i], tile.columns[j][i], own[j]);
                }
            }
        }
        let height = tile.rest + tile.pattern.len();
        let mut below = tile.columns;
        for column in &mut below {
            *column = &column[N..][..height];
        }
        for i in 0..height {
            let equation = match i.checked_sub(tile.rest) {
                None => tile.first_equation + N + i,
                Some(index) => tile.pattern[index] as usize,
            };
            let row = self.row(equation, register);
            let mut values = *row;
            for (own, column) in own.iter_mut().zip(below) {
                match FORWARD {
                    true => values = less(simd, values, column[i], *own),
                    false => *own = less(simd, *own, column[i], values),
                }
            }
            if FORWARD {
                *row = values;
            }
        }
        if !FORWARD {
            for j in (0..N).rev() {
                for i in j + 1..N {
                    own[j] = less(simd, own[j], tile.columns[j][i], own[i]);
                }
                own[j] = scaled(simd, own[j], 1.0 / tile.columns[j][j]);
            }
        }
        for (offset, values) in own.into_iter().enumerate() {
            *self.row(tile.first_equation + offset, register) = values;
        }
    }

    #[inline(always)]
    fn row<const R: usize>(&mut self, equation: usize, register: usize) -> &mut [S::f64s; R] {
        self.registers[equation * self.width + register..]
            .first_chunk_mut()
            .expect("the row exists")
    }
}

#[inline(always)]
fn scaled<S: Simd, const R: usize>(simd: S, mut values: [S::f64s; R], factor: f64) -> [S::f64s; R] {
    for value in &mut values {
        *value = simd.mul_f64s(*value, simd.splat_f64s(factor));
    }
    values
}

/// `values` less `factor` times `other`.
#[inline(always)]
fn less<S: Simd, const R: usize>(
    simd: S,
    mut values: [S::f64s; R],
    factor: f64,
    other: [S::f64s; R],
) -> [S::f64s; R] {
    for (value, other) in values.iter_mut().zip(other) {
        *value = simd.negate_mul_add_e_f64s(simd.splat_f64s(factor), other, *value);
    }
    values
}
