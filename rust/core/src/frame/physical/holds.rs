//! What holds a line at one of its joints.

/// What holds a line at one place. The first number is a node.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Holder {
    Support(u32),
    Spring(u32),
    /// With the member there that lies most nearly in the direction held.
    Member(u32, u32),
    /// The same, where it sways with its floor.
    Floor(u32, u32),
    /// A restraint that the file places.
    Placed,
}

/// What holds one joint of a line. Arrays are by the line's planes.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Hold {
    pub shift: [Option<Holder>; 2],
    /// The flanges that are held sideways in that plane: on the positive side of the other plane,
    /// and on its negative side.
    pub flanges: [[Option<Holder>; 2]; 2],
    /// Whether it is held against turning, though it can shift.
    pub turn: [bool; 2],
}
