//! Four numbers that are worked on side by side, in one vector register.

use std::array::from_fn;
use std::ops::{Add, Div, Mul, Sub};

/// Mostly a Bell-diagonal pair: a chance, and that chance times the correlations x, y and z.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(align(32))]
pub struct Quad(pub [f64; 4]);

impl Quad {
    pub const ZERO: Self = Self([0.0; 4]);
    pub const ONE: Self = Self([1.0; 4]);

    /// A Werner pair. As a factor, it is depolarising noise.
    pub fn werner(w: f64) -> Self {
        Self([1.0, w, w, w])
    }

    /// A pair whose correlation in Y is that in X.
    pub fn of([x, z]: [f64; 2]) -> Self {
        Self([1.0, x, x, z])
    }

    #[inline(always)]
    pub fn chance(self) -> f64 {
        self.0[0]
    }

    #[inline(always)]
    pub fn map(self, change: impl Fn(f64) -> f64) -> Self {
        Self(from_fn(|i| change(self.0[i])))
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        self.map(f64::abs)
    }

    #[inline(always)]
    pub fn exceeds(self, limit: f64) -> bool {
        self.0.iter().fold(false, |any, &value| any | (value > limit))
    }

    /// The pair, given that it comes about.
    pub fn normalised(self) -> Self {
        self.map(|value| (value / self.chance()).clamp(0.0, 1.0))
    }

    /// What DEJMPS makes of two pairs, weighted by the chance that they pass its test. That is
    /// of Y, unless the two ends first rotate Z into its place.
    #[inline(always)]
    pub fn distilled_with(self, other: Self, checks_z: bool) -> Self {
        let rotated = |Self([p, x, y, z]): Self| if checks_z { [p, x, z, y] } else { [p, x, y, z] };
        let ([p, x, y, z], [q, u, v, w]) = (rotated(self), rotated(other));
        Self([p * q + y * v, x * u + z * w, x * w + z * u, y * q + p * v]) * 0.5
    }
}

macro_rules! lane_by_lane {
    ($($operator:ident $method:ident,)*) => {$(
        impl $operator for Quad {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                let (Self([a, b, c, d]), Self([e, f, g, h])) = (self, other);
                Self([a.$method(e), b.$method(f), c.$method(g), d.$method(h)])
            }
        }
    )*};
}

lane_by_lane!(Add add, Sub sub, Mul mul, Div div,);

impl Mul<f64> for Quad {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        self * Self([factor; 4])
    }
}
