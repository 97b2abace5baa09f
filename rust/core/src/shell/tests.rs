//! Checks the shell against patch tests and against Navier's series for a plate.

use std::f64::consts::PI;

use super::*;

const PLATE: Plate = Plate { thickness: 0.001, modulus: 1e6, poisson: 0.25 };
/// MacNeal and Harder's patch: four outer nodes, then four inner ones, in five distorted elements.
const POINTS: [[f64; 2]; 8] = [
    [0.0, 0.0],
    [0.24, 0.0],
    [0.24, 0.12],
    [0.0, 0.12],
    [0.04, 0.02],
    [0.18, 0.03],
    [0.16, 0.08],
    [0.08, 0.08],
];
const PATCH: [[usize; 4]; 5] =
    [[0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7], [4, 5, 6, 7]];
const PATCH_AREA: f64 = 0.24 * 0.12;

/// Imposes a displacement `field` of uniform `strain`. The inner nodes must be in balance, and the
/// energy must be that of the strain.
fn check_patch(field: impl Fn(f64, f64) -> [f64; 6], strain: [f64; 3], rigidity: f64) {
    for normal in 0..3 {
        let turned = POINTS.map(|[x, y]| {
            let (local, mut global) = (field(x, y), [0.0; 6]);
            (0..6).for_each(|i| global[i / 3 * 3 + (normal + 1 + i) % 3] = local[i]);
            global
        });
        let mut forces = [[0.0; 6]; 8];
        for quad in PATCH {
            let stiffness = Stiffness::new(PLATE, quad.map(|node| POINTS[node]), normal);
            for (row, values) in stiffness.0.iter().enumerate() {
                let moved = quad.iter().flat_map(|&node| turned[node]);
                forces[quad[row / 6]][row % 6] +=
                    values.iter().zip(moved).map(|(k, u)| k * u).sum::<f64>();
            }
        }
        let largest =
            |nodes: &[[f64; 6]]| nodes.as_flattened().iter().fold(0.0, |a, b| b.abs().max(a));
        assert!(largest(&forces[4..]) < 1e-9 * largest(&forces[..4]));
        let work: f64 =
            forces.as_flattened().iter().zip(turned.as_flattened()).map(|(f, u)| f * u).sum();
        let ([xx, yy, xy], nu) = (strain, PLATE.poisson);
        let density = xx * xx + yy * yy + 2.0 * nu * xx * yy + 0.5 * (1.0 - nu) * xy * xy;
        assert!((work / (rigidity * density * PATCH_AREA) - 1.0).abs() < 1e-9);
    }
}

fn stretching_rigidity() -> f64 {
    PLATE.modulus * PLATE.thickness / (1.0 - PLATE.poisson.powi(2))
}

fn bending_rigidity() -> f64 {
    stretching_rigidity() * PLATE.thickness.powi(2) / 12.0
}

#[test]
fn the_membrane_passes_the_patch_test() {
    let field = |x, y| [0.3 + x + 2.0 * y, -0.1 + 0.5 * x - 3.0 * y, 0.0, 0.0, 0.0, 0.0];
    check_patch(field, [1.0, -3.0, 2.5], stretching_rigidity());
}

#[test]
fn the_plate_passes_the_patch_test() {
    let field = |x: f64, y: f64| {
        let deflection = 0.01 + 0.2 * x - 0.1 * y + x * x + 3.0 * x * y - 2.0 * y * y;
        [0.0, 0.0, deflection, -0.1 + 3.0 * x - 4.0 * y, -(0.2 + 2.0 * x + 3.0 * y), 0.0]
    };
    check_patch(field, [2.0, -4.0, 6.0], bending_rigidity());
}

/// Returns the deflection at the centre of a simply supported plate under a unit pressure.
fn centre_deflection([width, depth]: [f64; 2], count: usize) -> f64 {
    let node = |i, j| i * (count + 1) + j;
    let nodes = (0..=count).flat_map(|i| (0..=count).map(move |j| (i, j)));
    let is_pinned = nodes.clone().map(|(i, j)| i % count == 0 || j % count == 0).collect();
    let quads = nodes.filter(|&(i, j)| i < count && j < count);
    let quads =
        quads.map(|(i, j)| [node(i, j), node(i + 1, j), node(i + 1, j + 1), node(i, j + 1)]);
    let mut assembly = Assembly::new(is_pinned, quads.collect(), |_| Ok(())).unwrap();
    let (a, b) = (width / count as f64, depth / count as f64);
    let stiffness = Stiffness::new(PLATE, [[0.0, 0.0], [a, 0.0], [a, b], [0.0, b]], 2);
    (0..count * count).for_each(|quad| assembly.add(quad, &stiffness));
    let mut values = vec![0.0; assembly.equation_count()];
    for equation in (0..assembly.node_count()).filter_map(|node| assembly.equation(node, 2)) {
        values[equation] = a * b;
    }
    assembly.solve(&mut values, 1).unwrap();
    values[assembly.equation(node(count / 2, count / 2), 2).unwrap()]
}

#[test]
fn a_plate_converges_to_naviers_series_at_second_order() {
    for [width, depth] in [[1.0, 1.0], [1.0, 2.0]] {
        let odd = || (0..200).map(|i| (f64::from(2 * i + 1), if i % 2 == 0 { 1.0 } else { -1.0 }));
        let terms = odd().flat_map(|(m, s)| {
            odd().map(move |(n, t)| {
                s * t / (m * n * ((m / width).powi(2) + (n / depth).powi(2)).powi(2))
            })
        });
        let exact = 16.0 / (PI.powi(6) * bending_rigidity()) * terms.sum::<f64>();
        let errors =
            [8, 16, 32].map(|n| (centre_deflection([width, depth], n) / exact - 1.0).abs());
        println!("{width} x {depth}: {errors:?}");
        assert!(errors[0] > 3.0 * errors[1] && errors[1] > 3.0 * errors[2], "{errors:?}");
        assert!(errors[2] < 1e-3, "{errors:?}");
    }
}
