//! The result of analysing a layout's structure.

/// The strain energy of a layout's structure in each load case. Less means stiffer.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Compliance {
    /// The energy under the loads on the floors and the roofs.
    pub gravity_n_m: f64,
    /// The energy under each wind: from the north first, then clockwise.
    pub winds_n_m: Vec<f64>,
    /// The number of walls and slabs in the model.
    pub panels: usize,
    /// The number of nodes in its mesh.
    pub nodes: usize,
}

impl Compliance {
    /// Returns the sum over all load cases.
    pub fn total_n_m(&self) -> f64 {
        self.gravity_n_m + self.winds_n_m.iter().sum::<f64>()
    }
}
