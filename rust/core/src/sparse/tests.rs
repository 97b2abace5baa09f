use pulp::Arch;

use super::{Cholesky, Pattern, dependent_equations};

/// Blocks of mixed sizes on a ring with chords, and a dense copy of a definite matrix on them.
fn system() -> (Pattern, Vec<f64>, Vec<Vec<f64>>) {
    let sizes: Vec<usize> = (0..40).map(|block| block * 5 % 7).collect();
    let links: Vec<_> = (0..40).flat_map(|a| [[a, (a + 1) % 40], [a, (a + 13) % 40]]).collect();
    let pattern = Pattern::new(&sizes, links.iter().copied()).unwrap();
    let size = pattern.equation_count();
    let (mut values, mut dense) = (vec![0.0; pattern.entry_count()], vec![vec![0.0; size]; size]);
    let mut add = |vector: Vec<(usize, f64)>| {
        pattern.add_outer_product(&mut values, 1.0, vector.iter().copied());
        for &(row, a) in &vector {
            vector.iter().for_each(|&(column, b)| dense[row][column] += a * b);
        }
    };
    for (link, blocks) in links.iter().enumerate() {
        let equations =
            blocks.iter().flat_map(|&block| (pattern.first_equation(block)..).take(sizes[block]));
        add(equations.map(|equation| (equation, ((link * equation) as f64).cos())).collect());
    }
    (0..size).for_each(|equation| add(vec![(equation, 0.5)]));
    (pattern, values, dense)
}

#[test]
fn solves_any_number_of_right_hand_sides() {
    let (pattern, values, dense) = system();
    for instructions in [Arch::Scalar, Arch::new()] {
        let mut factor = Cholesky::new(&pattern, instructions).unwrap();
        factor.factorise(&pattern, &values, 1e-11).unwrap();
        for count in [1, 2, 3, 8, 9, 17, 40] {
            let expected: Vec<_> =
                (0..dense.len() * count).map(|index| (index as f64).sin()).collect();
            let product = |index: usize| {
                let column = expected[index % count..].iter().step_by(count);
                dense[index / count].iter().zip(column).map(|(a, b)| a * b).sum()
            };
            let mut solution: Vec<f64> = (0..expected.len()).map(product).collect();
            factor.solve(&mut solution, count);
            assert!(solution.iter().zip(&expected).all(|(a, b)| (a - b).abs() < 1e-11));
        }
    }
}

#[test]
fn a_bad_pivot_is_an_error() {
    let (pattern, mut values, _) = system();
    values[pattern.diagonal_slot(17)] = -1.0;
    let mut factor = Cholesky::new(&pattern, Arch::new()).unwrap();
    assert_eq!(factor.factorise(&pattern, &values, 0.0), Err(17));
}

#[test]
fn each_floating_chain_has_one_dependent_equation() {
    let links = [[0, 1], [1, 2], [3, 4], [5, 6]];
    let pattern = Pattern::new(&[1; 7], links.into_iter()).unwrap();
    let mut values = vec![0.0; pattern.entry_count()];
    for link in links {
        let stretch = link.map(|block| pattern.first_equation(block)).into_iter().zip([0.3, -0.3]);
        pattern.add_outer_product(&mut values, 1.0, stretch);
    }
    values[pattern.diagonal_slot(pattern.first_equation(3))] += 1.0;
    let dependent = dependent_equations(&pattern, &values, 1e-8).unwrap();
    let held = |blocks: &[usize]| {
        blocks.iter().filter(|&&block| dependent.contains(&pattern.first_equation(block))).count()
    };
    assert_eq!([held(&[0, 1, 2]), held(&[3, 4]), held(&[5, 6])], [1, 0, 1]);
}

#[test]
fn a_factor_beyond_the_limit_is_refused() {
    // Far links in every direction leave no good ordering.
    const BLOCKS: usize = 40_000;
    let links =
        (0..BLOCKS).flat_map(|a| [7, 1009, 5003].map(|stride| [a, (a * stride + 1) % BLOCKS]));
    let error = Pattern::new(&[6; BLOCKS], links).unwrap_err();
    assert!(error.to_string().contains("the limit is 1e9"));
}
