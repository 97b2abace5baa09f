//! What a model file says of how its members are held against buckling.

/// What the file says of how a member buckles.
#[derive(Debug, Clone, Copy, Default)]
pub struct Restraint {
    /// The stated lengths for buckling about local y, about local z, and lateral-torsional.
    pub stated: [Option<Stated>; 3],
    /// Whether the modes about y and about z are sway modes, where the file says.
    pub is_sway: [Option<bool>; 2],
    /// The bracing against deflection along local y, then along local z.
    pub bracing: [Bracing; 2],
    pub load_height: LoadHeight,
}

/// A buckling length that the file states.
#[derive(Debug, Clone, Copy)]
pub struct Stated {
    /// The length, which is zero under continuous restraint.
    pub length: f64,
    /// Whether it stands for the member's own ends, and not for restraints elsewhere.
    pub is_own: bool,
}

/// Where loads across a member act: above its shear centre by a share of its depth, plus a
/// distance.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct LoadHeight {
    pub share: f64,
    pub distance: f64,
    /// The side that its top is on: 1 if local z points to it, and -1 if not.
    pub top: f64,
}

impl LoadHeight {
    pub fn is_above(&self) -> bool {
        self.share + self.distance > 0.0
    }

    /// Returns the loads' offset along local z, for a section of this depth.
    pub fn along_z(&self, depth: f64) -> f64 {
        self.top * (self.share * depth + self.distance)
    }
}

/// A restraint that the file places on a line, against a shift in one of the line's planes.
#[derive(Debug, Clone, Copy)]
pub struct PointRestraint {
    pub line: usize,
    pub plane: usize,
    pub position: f64,
    /// Whether it holds the flange on the positive side of the other plane, and that on the
    /// negative side.
    pub flanges: [bool; 2],
}

/// How declared restraints enter the buckling and second-order analyses, in one plane.
#[derive(Debug, Clone, Copy, Default)]
pub struct Bracing {
    /// The share of the axial force that acts on the member's bowing.
    pub bowing: f64,
    /// The share that acts on the member's own chord. The rest acts on the chord of `run`.
    pub chord: f64,
    /// The end nodes of the run of members that this one is a piece of.
    pub run: Option<[u32; 2]>,
    /// The distance between declared restraints. It is zero if they are continuous, or if there are
    /// none.
    pub spacing: f64,
}
