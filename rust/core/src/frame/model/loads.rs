//! Load cases, their loads, and their combinations.

use super::vector::Vector;

/// A set of loads that act together.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct LoadCase {
    /// As in the file.
    pub id: String,
    /// Factor on gravity along -Z.
    pub self_weight: f64,
}

#[derive(Debug, Clone)]
pub struct NodalLoad {
    pub case: usize,
    pub node: usize,
    pub forces: [f64; 6],
}

#[derive(Debug, Clone)]
pub struct MemberLoad {
    pub case: usize,
    pub member: usize,
    pub in_local_axes: bool,
    pub load: SpanLoad,
}

/// Positions are distances from the member's start.
#[derive(Debug, Clone, Copy)]
pub enum SpanLoad {
    /// Force per length of member, varying linearly from one position to the other.
    Line {
        from: f64,
        to: f64,
        intensity: [Vector; 2],
    },
    Point {
        at: f64,
        force: Vector,
        moment: Vector,
    },
}

/// Load cases with factors.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Combination {
    /// As in the file.
    pub id: String,
    /// Whether strength is checked under it.
    pub for_strength: bool,
    /// Whether deflections and displacements are.
    pub for_deflection: bool,
    /// Load cases and their factors.
    pub factors: Vec<(usize, f64)>,
}
