//! A set of a grid's cells, with one bit for each cell in as many 64-bit words as the grid needs.

use std::array::from_fn;
use std::ops::{BitAnd, BitOr, Not, Shl, Shr};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Mask<const WORDS: usize>([u64; WORDS]);

impl<const WORDS: usize> Mask<WORDS> {
    pub const EMPTY: Self = Self([0; WORDS]);

    pub fn of(cells: impl Iterator<Item = usize>) -> Self {
        let mut mask = Self::EMPTY;
        cells.for_each(|cell| mask.0[cell / 64] |= 1 << (cell % 64));
        mask
    }

    /// Packs one byte for each cell, 0 or 1, into bits.
    #[inline(always)]
    pub fn from_bytes(bytes: &[u8]) -> Self {
        // The product gathers the lowest bits of eight bytes in its highest byte.
        let gather = |eight: &[u8; 8]| {
            (u64::from_le_bytes(*eight) & 0x0101_0101_0101_0101).wrapping_mul(0x0102_0408_1020_4080)
                >> 56
        };
        let mut mask = Self::EMPTY;
        for (word, bytes) in mask.0.iter_mut().zip(bytes.chunks(64)) {
            let (eights, rest) = bytes.as_chunks::<8>();
            let tail = rest.iter().rev().fold(0, |bits, &byte| bits << 1 | u64::from(byte & 1));
            *word = eights.iter().rev().fold(tail, |bits, eight| bits << 8 | gather(eight));
        }
        mask
    }

    #[inline(always)]
    pub fn any(self) -> bool {
        self != Self::EMPTY
    }

    #[inline(always)]
    pub fn has(&self, cell: usize) -> bool {
        self.0[cell / 64 % WORDS] >> (cell % 64) & 1 == 1
    }

    /// Returns the lowest and the highest cell, or `None` for an empty mask.
    #[inline(always)]
    pub fn ends(&self) -> Option<[usize; 2]> {
        let first = self.0.iter().position(|&word| word != 0)?;
        let last = self.0.iter().rposition(|&word| word != 0)?;
        Some([
            64 * first + self.0[first].trailing_zeros() as usize,
            64 * last + self.0[last].ilog2() as usize,
        ])
    }

    #[inline(always)]
    pub fn cells(self) -> impl Iterator<Item = usize> {
        let (mut words, mut index) = (self.0, 0);
        std::iter::from_fn(move || {
            while *words.get(index)? == 0 {
                index += 1;
            }
            let bit = words[index].trailing_zeros() as usize;
            words[index] &= words[index] - 1;
            Some(64 * index + bit)
        })
    }

    #[inline(always)]
    fn word_or_zero(&self, index: usize) -> u128 {
        self.0.get(index).map_or(0, |&word| word.into())
    }
}

impl<const WORDS: usize> BitAnd for Mask<WORDS> {
    type Output = Self;

    #[inline(always)]
    fn bitand(self, other: Self) -> Self {
        Self(from_fn(|i| self.0[i] & other.0[i]))
    }
}

impl<const WORDS: usize> BitOr for Mask<WORDS> {
    type Output = Self;

    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        Self(from_fn(|i| self.0[i] | other.0[i]))
    }
}

impl<const WORDS: usize> Not for Mask<WORDS> {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        Self(self.0.map(|word| !word))
    }
}

impl<const WORDS: usize> Shl<usize> for Mask<WORDS> {
    type Output = Self;

    #[inline(always)]
    fn shl(self, bits: usize) -> Self {
        Self(from_fn(|i| {
            let from = i.wrapping_sub(bits / 64);
            let pair = self.word_or_zero(from) << 64 | self.word_or_zero(from.wrapping_sub(1));
            (pair << (bits % 64) >> 64) as u64
        }))
    }
}

impl<const WORDS: usize> Shr<usize> for Mask<WORDS> {
    type Output = Self;

    #[inline(always)]
    fn shr(self, bits: usize) -> Self {
        Self(from_fn(|i| {
            let from = i + bits / 64;
            ((self.word_or_zero(from + 1) << 64 | self.word_or_zero(from)) >> (bits % 64)) as u64
        }))
    }
}
