//! The dense kernels that eliminate one front, in tiles that stay in registers.
//!
//! The factor is stored as the kernels read it, so nothing has to be repacked. A *strip* is `N`
//! adjacent rows, and a *cell* is the `N` values that a strip has in one column. Memory holds strip
//! after strip, each cell after cell. The diagonal holds the reciprocals of its entries.
//!
//! Each entry's terms are summed in the same order for any `N` and any number of threads.

use pulp::{Simd, WithSimd};

/// A kernel works on this many strips at once. With their operands, they just fill the registers.
pub const STRIPS: usize = 3;

/// The number of rows in a strip. Narrow registers are taken two or four at a time, to keep enough
/// operations in flight.
pub const fn strip_rows<S: Simd>() -> usize {
    if S::F64_LANES == 8 { 8 } else { 4 }
}

/// Writes a loop out, so that its index is a constant and what it indexes stays in registers.
macro_rules! unrolled {
    ($index:ident in [$($value:literal)*] below $end:ident, $body:block) => {$(
        if $value < $end {
            let $index = $value % $end;
            $body
        }
    )*};
}
pub(super) use unrolled;

type Cell<const N: usize> = [f64; N];
/// A square of `N` columns of one strip.
type Tile<const N: usize> = [Cell<N>; N];

/// The pivots' columns of a front, before elimination.
#[derive(Clone, Copy)]
pub struct Panel<'a, const N: usize> {
    /// The values, column after column, padded to whole tiles.
    pub cells: &'a [Cell<N>],
    /// The number of strips in a column.
    pub strips: usize,
    /// The number of pivots.
    pub width: usize,
}

/// Factorises the pivots' own rows. A pivot that is not above `min_pivot` gets a zero column.
pub struct PivotRows<'a, const N: usize> {
    pub panel: Panel<'a, N>,
    pub strips: &'a mut [Cell<N>],
    pub min_pivot: f64,
}

impl<const N: usize> WithSimd for PivotRows<'_, N> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let width = self.panel.width;
        for strip in 0..width.div_ceil(N) {
            let (above, own) = self.strips.split_at_mut(strip * width);
            let own = &mut own[..width];
            self.panel.eliminate::<S, 1>(simd, above, strip, own);
            let (left, diagonal) = own.split_at_mut(strip * N);
            let mut tiles = self.panel.tiles::<1>(strip, strip);
            subtract_products(simd, &mut tiles, left, width, left);
            let [mut tile] = tiles;
            unrolled!(column in [0 1 2 3 4 5 6 7] below N, {
                if let Some(cell) = diagonal.get_mut(column) {
                    let pivot = tile[column][column];
                    let reciprocal = if pivot > self.min_pivot { 1.0 / pivot.sqrt() } else { 0.0 };
                    *cell = tile[column];
                    scale(simd, cell, reciprocal);
                    for later in column + 1..N {
                        subtract(simd, &mut tile[later], cell, cell[later]);
                    }
                    cell[column] = reciprocal;
                }
            });
        }
    }
}

/// Computes the factor's strips below the pivots, from strip `first` on.
pub struct LowerRows<'a, const N: usize> {
    pub panel: Panel<'a, N>,
    pub pivots: &'a [Cell<N>],
    pub first: usize,
    pub strips: &'a mut [Cell<N>],
}

impl<const N: usize> WithSimd for LowerRows<'_, N> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { panel, pivots, first, strips } = self;
        for (index, group) in strips.chunks_mut(STRIPS * panel.width).enumerate() {
            let strip = first + STRIPS * index;
            match (group.len() > panel.width, group.len() > 2 * panel.width) {
                (_, true) => panel.eliminate::<S, 3>(simd, pivots, strip, group),
                (true, _) => panel.eliminate::<S, 2>(simd, pivots, strip, group),
                _ => panel.eliminate::<S, 1>(simd, pivots, strip, group),
            }
        }
    }
}

impl<const N: usize> Panel<'_, N> {
    /// Computes `R` strips of the factor from strip `first` on, in the columns whose pivots are
    /// already factorised in `above`.
    #[inline(always)]
    fn eliminate<S: Simd, const R: usize>(
        self,
        simd: S,
        mut above: &[Cell<N>],
        first: usize,
        own: &mut [Cell<N>],
    ) {
        let mut index = 0;
        while let Some((pivots, rest)) = above.split_at_checked(self.width) {
            let (left, diagonal) = pivots.split_at(index * N);
            let mut tiles = self.tiles::<R>(first, index);
            subtract_products(simd, &mut tiles, own, self.width, left);
            unrolled!(column in [0 1 2 3 4 5 6 7] below N, {
                if let Some(factors) = diagonal.get(column) {
                    for (strip, tile) in tiles.iter_mut().enumerate() {
                        scale(simd, &mut tile[column], factors[column]);
                        let cell = tile[column];
                        own[strip * self.width + index * N + column] = cell;
                        for later in column + 1..N {
                            subtract(simd, &mut tile[later], &cell, factors[later]);
                        }
                    }
                }
            });
            (above, index) = (rest, index + 1);
        }
    }

    /// Copies out the `index`th tile of each of `R` strips.
    #[inline(always)]
    fn tiles<const R: usize>(self, first_strip: usize, index: usize) -> [Tile<N>; R] {
        let mut tiles = [[[0.0; N]; N]; R];
        for column in 0..N {
            let cells = &self.cells[(index * N + column) * self.strips + first_strip..][..R];
            for (tile, cell) in tiles.iter_mut().zip(cells) {
                tile[column] = *cell;
            }
        }
        tiles
    }
}

/// Sets a band of an update's columns to minus the product of the factor with its transpose, which
/// is what eliminating the pivots takes from them.
pub struct SchurComplement<'a, const N: usize> {
    /// The factor's strips for the update's rows.
    pub below: &'a [Cell<N>],
    /// The number of pivots.
    pub width: usize,
    /// The band starts at the diagonal of this strip.
    pub first: usize,
    pub band: &'a mut [Cell<N>],
}

impl<const N: usize> WithSimd for SchurComplement<'_, N> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { below, width, first, band } = self;
        let strips = below.len() / width;
        let end = first + band.len() / (N * strips);
        // Groups are counted from the bottom, so that only those on the diagonal are short.
        let mut bottom = strips;
        while bottom > first {
            for index in first..end.min(bottom) {
                let (top, across) = (index.max(bottom.saturating_sub(STRIPS)), index * width);
                let (own, across) = (&below[top * width..], &below[across..across + width]);
                let target = &mut band[(index - first) * N * strips + top..];
                match bottom - top {
                    3 => update_tiles::<S, N, 3>(simd, own, across, target, strips),
                    2 => update_tiles::<S, N, 2>(simd, own, across, target, strips),
                    _ => update_tiles::<S, N, 1>(simd, own, across, target, strips),
                }
            }
            bottom = bottom.saturating_sub(STRIPS);
        }
    }
}

#[inline(always)]
fn update_tiles<S: Simd, const N: usize, const R: usize>(
    simd: S,
    own: &[Cell<N>],
    across: &[Cell<N>],
    target: &mut [Cell<N>],
    strips: usize,
) {
    let mut tiles = [[[0.0; N]; N]; R];
    subtract_products(simd, &mut tiles, own, across.len(), across);
    for column in 0..N {
        let cells = &mut target[column * strips..][..R];
        for strip in 0..R {
            cells[strip] = tiles[strip][column];
        }
    }
}

/// Subtracts from each tile the product of its strip, in `own`, with the transpose of `across`.
#[inline(always)]
fn subtract_products<S: Simd, const N: usize, const R: usize>(
    simd: S,
    tiles: &mut [Tile<N>; R],
    own: &[Cell<N>],
    width: usize,
    across: &[Cell<N>],
) {
    let mut strips = [across; R];
    for (index, strip) in strips.iter_mut().enumerate() {
        *strip = &own[index * width..][..across.len()];
    }
    for (depth, factors) in across.iter().enumerate() {
        for (column, &factor) in factors.iter().enumerate() {
            for strip in 0..R {
                subtract(simd, &mut tiles[strip][column], &strips[strip][depth], factor);
            }
        }
    }
}

/// Subtracts `factor` times `other` from `values`, which fill whole registers.
#[inline(always)]
pub fn subtract<S: Simd, const N: usize>(
    simd: S,
    values: &mut [f64; N],
    other: &[f64; N],
    factor: f64,
) {
    let (values, other) = (S::as_mut_simd_f64s(values).0, S::as_simd_f64s(other).0);
    for register in 0..N / S::F64_LANES {
        values[register] =
            simd.negate_mul_add_e_f64s(other[register], simd.splat_f64s(factor), values[register]);
    }
}

#[inline(always)]
pub fn scale<S: Simd, const N: usize>(simd: S, values: &mut [f64; N], factor: f64) {
    for register in S::as_mut_simd_f64s(values).0 {
        *register = simd.mul_f64s(*register, simd.splat_f64s(factor));
    }
}
