//! The deflection of a piece of a member, and the moment that its axial force makes on it.

use pulp::Simd;

use crate::frame::fem::span::Side;
use crate::lanes::Lanes;

/// The coefficients of the powers of x, a position that runs from -1 to 1 over a piece.
#[derive(Clone, Copy)]
pub struct Polynomial<S: Simd>(pub [Lanes<S>; 8]);

/// The shape of one piece of a solved plane.
#[derive(Clone, Copy)]
pub struct Bow<S: Simd> {
    pub from: f64,
    pub length: f64,
    /// The deflection from the line between the member's ends.
    pub deflection: Polynomial<S>,
    /// The moment that the axial force adds to those of the end moments and the span loads.
    pub moment: Polynomial<S>,
    /// Twice the strain energy in bending. It is zero unless the general solution traced the piece.
    pub energy: Lanes<S>,
}

/// Returns the turn of the sections in powers of x, given its mean at the ends, half its rise, and
/// its bubbles.
#[inline(always)]
pub fn powers<S: Simd>([m, d, b2, b3, b4, b5]: [Lanes<S>; 6]) -> [Lanes<S>; 7] {
    [
        m.less(b2, 1.5).less(b4, -0.875),
        d.less(b3, 2.5).less(b5, -3.375),
        (b2 * 1.5).less(b4, 5.25),
        (b3 * 2.5).less(b5, 11.25),
        b4 * 4.375,
        b5 * 7.875,
        m.like(0.0),
    ]
}

impl<S: Simd> Polynomial<S> {
    /// Integrates a slope backwards over a piece. `value` is that at the piece's end, and becomes
    /// that at its start.
    #[inline(always)]
    fn back_from(value: &mut Lanes<S>, slope: [Lanes<S>; 7], length: f64) -> Self {
        let mut terms = [*value; 8];
        for power in 1..8 {
            terms[power] = slope[power - 1] * (length * (0.5 / power as f64));
        }
        let odd = terms[1] + terms[3] + terms[5] + terms[7];
        terms[0] = *value - odd - (terms[2] + terms[4] + terms[6]);
        *value = value.less(odd, 2.0);
        Self(terms)
    }

    /// Returns the values of the even part and of the odd part.
    #[inline(always)]
    pub fn parts(&self, x: f64) -> [Lanes<S>; 2] {
        let (t, s) = (&self.0, x * x);
        [
            t[6].mul_add(s, t[4]).mul_add(s, t[2]).mul_add(s, t[0]),
            t[7].mul_add(s, t[5]).mul_add(s, t[3]).mul_add(s, t[1]) * x,
        ]
    }

    #[inline(always)]
    pub fn at(&self, x: f64) -> Lanes<S> {
        let [even, odd] = self.parts(x);
        even + odd
    }

    /// Returns a factor on 1 - x² that bounds its distance from the line between its ends.
    #[inline(always)]
    pub fn bulge(&self) -> Lanes<S> {
        let t = &self.0;
        let (even, odd) = (t[6] + t[4], t[7] + t[5]);
        (even + t[2]).abs() + even.abs() + t[6].abs() + (odd + t[3]).abs() + odd.abs() + t[7].abs()
    }

    /// Returns a magnitude that it does not exceed on the piece.
    #[inline(always)]
    pub fn reach(&self) -> Lanes<S> {
        let [even, odd] = self.parts(1.0);
        even.abs() + odd.abs() + self.bulge()
    }

    /// Returns a magnitude that its slope does not exceed on the piece.
    #[inline(always)]
    pub fn slope_reach(&self) -> Lanes<S> {
        let mut sum = self.0[1].abs();
        for power in 2..8 {
            sum = self.0[power].abs().mul_add(power as f64, sum);
        }
        sum
    }

    /// Returns the slope per unit of x.
    #[inline(always)]
    pub fn slope_at(&self, x: f64) -> Lanes<S> {
        let mut sum = self.0[7] * 7.0;
        for power in (1..7).rev() {
            sum = self.0[power].mul_add(power as f64, sum * x);
        }
        sum
    }
}

impl<S: Simd> Bow<S> {
    /// Integrates a piece's shape from its slope, its axial force and the linear part of the shear
    /// that this adds. The last argument has the deflection and the moment at its end, and is left
    /// with those at its start.
    #[inline(always)]
    pub fn new(
        [from, length]: [f64; 2],
        slope: [Lanes<S>; 7],
        (axial, [level, tilt]): ([Lanes<S>; 2], [Lanes<S>; 2]),
        [deflection, moment]: &mut [Lanes<S>; 2],
    ) -> Self {
        let zero = level.like(0.0);
        let mut shear = [level, tilt, zero, zero, zero, zero, zero];
        for power in 0..6 {
            shear[power] = slope[power].mul_add(axial[0], shear[power]);
            shear[power + 1] = slope[power].mul_add(axial[1], shear[power + 1]);
        }
        Self {
            from,
            length,
            deflection: Polynomial::back_from(deflection, slope, length),
            moment: Polynomial::back_from(moment, shear, length),
            energy: zero,
        }
    }

    /// Returns the bow that contains a position along the member, and the x there. At a cut, `side`
    /// chooses.
    #[inline(always)]
    pub fn find(bows: &[Self], position: f64, side: Side) -> (&Self, f64) {
        const ROUND_OFF: f64 = 1e-9;
        let nudge = if side == Side::After { ROUND_OFF } else { -ROUND_OFF };
        let edge = position + nudge * bows[0].length;
        let bow = &bows[bows.partition_point(|bow| bow.from <= edge).max(1) - 1];
        (bow, 2.0 * (position - bow.from) / bow.length - 1.0)
    }
}
