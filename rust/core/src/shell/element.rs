//! The stiffness of one flat shell element.
//!
//! It is a bilinear plane-stress membrane plus the discrete Kirchhoff plate (DKQ) of Batoz and Ben
//! Tahar. Both are integrated on 2 x 2 Gauss points.

/// Each corner's natural coordinates, anticlockwise.
const CORNERS: [[f64; 2]; 4] = [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]];
/// This is 1 / sqrt(3).
const GAUSS_POINT: f64 = 0.577_350_269_189_625_8;

/// The thickness and the isotropic material of a shell, in any consistent units.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Plate {
    pub thickness: f64,
    pub modulus: f64,
    pub poisson: f64,
}

/// An element's stiffness matrix. Each corner has six rows: three translations, then three
/// right-handed rotations.
#[derive(Debug, Clone)]
pub struct Stiffness(pub [[f64; 24]; 24]);

impl Stiffness {
    /// Works out the stiffness of a convex quadrilateral that lies at right angles to the axis
    /// `normal`.
    ///
    /// The corners run anticlockwise, and are given in the two axes that follow `normal` in cyclic
    /// order.
    pub fn new(plate: Plate, corners: [[f64; 2]; 4], normal: usize) -> Self {
        let [u, v, w] = [1, 2, 0].map(|offset| (normal + offset) % 3);
        let stretching = plate.modulus * plate.thickness / (1.0 - plate.poisson.powi(2));
        let bending = stretching * plate.thickness.powi(2) / 12.0;
        let (mut membrane, mut flexure) = ([[0.0; 8]; 8], [[0.0; 12]; 12]);
        for corner in CORNERS {
            let point = Point::new(corners, corner.map(|sign| sign * GAUSS_POINT));
            add_energy(&mut membrane, point.strains(), stretching * point.area, plate.poisson);
            add_energy(
                &mut flexure,
                point.curvatures(corners),
                bending * point.area,
                plate.poisson,
            );
        }
        let mut matrix = Self([[0.0; 24]; 24]);
        matrix.place(&membrane, &[u, v]);
        matrix.place(&flexure, &[w, 3 + u, 3 + v]);
        // Nothing resists turning about the normal. As in the supercube authors' toolbox, it gets
        // the mean of all entries, to which the membrane adds nothing.
        let drilling = flexure.as_flattened().iter().sum::<f64>() / (24.0 * 24.0);
        (0..4).for_each(|corner| matrix.0[6 * corner + 3 + w][6 * corner + 3 + w] = drilling);
        matrix
    }

    /// Copies in the membrane's or the plate's matrix, which has the given `freedoms` at each
    /// corner.
    fn place<const N: usize>(&mut self, part: &[[f64; N]; N], freedoms: &[usize]) {
        let count = freedoms.len();
        let places: [usize; N] = std::array::from_fn(|i| 6 * (i / count) + freedoms[i % count]);
        for (&row, values) in places.iter().zip(part) {
            places.iter().zip(values).for_each(|(&column, &value)| self.0[row][column] = value);
        }
    }
}

/// Adds one Gauss point's stiffness. `strains` holds xx, yy and the engineering shear strain for a
/// unit value of each freedom.
fn add_energy<const N: usize>(
    matrix: &mut [[f64; N]; N],
    strains: [[f64; 3]; N],
    rigidity: f64,
    poisson: f64,
) {
    for (row, [xx, yy, xy]) in matrix.iter_mut().zip(strains) {
        let stress = [xx + poisson * yy, yy + poisson * xx, 0.5 * (1.0 - poisson) * xy];
        for (entry, other) in row.iter_mut().zip(strains) {
            *entry +=
                rigidity * (stress[0] * other[0] + stress[1] * other[1] + stress[2] * other[2]);
        }
    }
}

/// A Gauss point, with the mapping from natural to real coordinates there.
struct Point {
    natural: [f64; 2],
    inverse_jacobian: [[f64; 2]; 2],
    /// The Jacobian's determinant, which is the area that the point stands for.
    area: f64,
}

impl Point {
    fn new(corners: [[f64; 2]; 4], natural: [f64; 2]) -> Self {
        let entry = |along: usize, axis: usize| -> f64 {
            (0..4).map(|i| bilinear_slopes(i, natural)[along] * corners[i][axis]).sum()
        };
        let [a, b, c, d] = [entry(0, 0), entry(0, 1), entry(1, 0), entry(1, 1)];
        let area = a * d - b * c;
        Self { natural, inverse_jacobian: [[d / area, -b / area], [-c / area, a / area]], area }
    }

    fn gradient(&self, slopes: [f64; 2]) -> [f64; 2] {
        self.inverse_jacobian.map(|row| row[0] * slopes[0] + row[1] * slopes[1])
    }

    /// Returns the membrane's strains for a unit value of each of its eight freedoms.
    fn strains(&self) -> [[f64; 3]; 8] {
        std::array::from_fn(|freedom| {
            let gradient = self.gradient(bilinear_slopes(freedom / 2, self.natural));
            strain(gradient, [[1.0, 0.0], [0.0, 1.0]][freedom % 2])
        })
    }

    /// Returns the plate's curvatures for a unit value of each of its twelve freedoms.
    ///
    /// The normal's tilt is interpolated from eight points. At the middle of a side it follows from
    /// the corners: across the side it is linear, and along it the deflection is a cubic.
    fn curvatures(&self, corners: [[f64; 2]; 4]) -> [[f64; 3]; 12] {
        // These are the tilts for a unit deflection, rotation about x and rotation about y.
        const TILTS: [[f64; 2]; 3] = [[0.0, 0.0], [0.0, -1.0], [1.0, 0.0]];
        std::array::from_fn(|freedom| {
            let (corner, tilt) = (freedom / 3, TILTS[freedom % 3]);
            let deflection = if freedom % 3 == 0 { 1.0 } else { 0.0 };
            let mut curvature = strain(self.gradient(corner_slopes(corner, self.natural)), tilt);
            for neighbour in [(corner + 1) % 4, (corner + 3) % 4] {
                let side = [0, 1].map(|axis| corners[neighbour][axis] - corners[corner][axis]);
                let along = (1.5 * deflection - 0.75 * (tilt[0] * side[0] + tilt[1] * side[1]))
                    / (side[0] * side[0] + side[1] * side[1]);
                let middle_tilt = [0, 1].map(|axis| 0.5 * tilt[axis] + along * side[axis]);
                let gradient = self.gradient(middle_slopes(corner, neighbour, self.natural));
                let part = strain(gradient, middle_tilt);
                (0..3).for_each(|i| curvature[i] += part[i]);
            }
            curvature
        })
    }
}

fn strain([x, y]: [f64; 2], [along_x, along_y]: [f64; 2]) -> [f64; 3] {
    [x * along_x, y * along_y, y * along_x + x * along_y]
}

/// Returns the slopes, in natural coordinates, of a corner's bilinear shape function.
fn bilinear_slopes(corner: usize, [xi, eta]: [f64; 2]) -> [f64; 2] {
    let [a, b] = CORNERS[corner];
    [0.25 * a * (1.0 + b * eta), 0.25 * b * (1.0 + a * xi)]
}

/// Returns the slopes of a corner's shape function in the eight-node serendipity element.
fn corner_slopes(corner: usize, [xi, eta]: [f64; 2]) -> [f64; 2] {
    let [a, b] = CORNERS[corner];
    let [along_xi, along_eta] = bilinear_slopes(corner, [xi, eta]);
    [along_xi * (2.0 * a * xi + b * eta), along_eta * (a * xi + 2.0 * b * eta)]
}

/// Returns the slopes of the serendipity shape function of the point midway between two corners.
fn middle_slopes(first: usize, second: usize, [xi, eta]: [f64; 2]) -> [f64; 2] {
    let [a, b] = CORNERS[first];
    match CORNERS[second][1] == b {
        true => [-xi * (1.0 + b * eta), 0.5 * b * (1.0 - xi * xi)],
        false => [0.5 * a * (1.0 - eta * eta), -eta * (1.0 + a * xi)],
    }
}
