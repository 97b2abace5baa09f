//! Tests the factorisation on random systems whose solutions are known.

use pulp::Arch;

use super::{Block, Cholesky, Pattern, dependent_equations};

type Rows = Vec<Vec<(usize, f64)>>;

fn instruction_sets() -> Vec<Arch> {
    let mut sets = vec![Arch::Scalar, Arch::new()];
    #[cfg(target_arch = "x86_64")]
    sets.extend(pulp::x86::V3::try_new().map(Arch::V3));
    sets
}

/// Makes a definite matrix on random links, and also lists its terms row by row. Some freedoms
/// have no equation.
fn system(nodes: usize, links: usize, seed: u64) -> (Pattern, Vec<Block>, Rows) {
    let mut random = fastrand::Rng::with_seed(seed);
    let is_free: Vec<[bool; 6]> = (0..nodes)
        .map(|_| [0, random.u8(..), 63, 63][random.usize(..4)])
        .map(|bits| std::array::from_fn(|freedom| bits >> freedom & 1 == 1))
        .collect();
    let links: Vec<_> = (0..links).map(|_| [0; 2].map(|_| random.usize(..nodes))).collect();
    let pattern = Pattern::new(&is_free, links.iter().copied()).unwrap();
    let (mut matrix, mut rows) = (pattern.zeros(), vec![Vec::new(); pattern.equation_count()]);
    let mut add = |vector: Vec<(usize, f64)>| {
        pattern.add_outer_product(&mut matrix, 1.0, vector.iter().copied());
        for &(row, a) in &vector {
            rows[row].extend(vector.iter().map(|&(column, b)| (column, a * b)));
        }
    };
    for link in links.iter().filter(|[a, b]| a != b) {
        let equations = link.iter().flat_map(|&node| pattern.equations(node));
        add(equations.map(|equation| (equation, random.f64() - 0.5)).collect());
    }
    (0..pattern.equation_count()).for_each(|equation| add(vec![(equation, 0.5)]));
    (pattern, matrix, rows)
}

/// Makes right-hand sides, and returns them with the solutions that they were made from.
fn known(rows: &Rows, count: usize) -> (Vec<f64>, Vec<f64>) {
    let expected: Vec<_> = (0..rows.len() * count).map(|index| (index as f64).sin()).collect();
    let product = |index: usize| {
        let terms = rows[index / count].iter();
        terms.map(|&(column, value)| value * expected[column * count + index % count]).sum()
    };
    ((0..expected.len()).map(product).collect(), expected)
}

#[test]
fn solves_any_number_of_right_hand_sides() {
    // These run from no equation at all, through forests, to fronts wider than any supernode.
    let shapes = [(0, 0), (1, 0), (3, 3), (9, 4), (40, 30), (40, 90), (150, 200), (200, 2500)];
    for (seed, (nodes, links)) in (0..).zip(shapes) {
        let (pattern, matrix, rows) = system(nodes, links, seed);
        for instructions in instruction_sets() {
            let mut factor = Cholesky::new(&pattern, instructions, 1).unwrap();
            for count in [1, 2, 3, 8, 9, 17, 40] {
                factor.factorise(&pattern, &matrix, 1e-11).unwrap();
                let (mut solution, expected) = known(&rows, count);
                factor.solve(&mut solution, count);
                assert!(solution.iter().zip(&expected).all(|(a, b)| (a - b).abs() < 1e-11));
            }
        }
    }
}

#[test]
fn the_threads_change_no_bit() {
    for (nodes, links) in [(2, 1), (60, 40), (600, 1500)] {
        let (pattern, matrix, rows) = system(nodes, links, 7);
        let solve = |threads| {
            let mut factor = Cholesky::new(&pattern, Arch::new(), threads).unwrap();
            factor.factorise(&pattern, &matrix, 1e-11).unwrap();
            let mut solution = known(&rows, 3).0;
            factor.solve(&mut solution, 3);
            solution
        };
        assert!([2, 3, 8].into_iter().all(|threads| solve(threads) == solve(1)));
    }
}

#[test]
fn the_triplets_are_the_lower_triangle() {
    let (pattern, matrix, rows) = system(30, 60, 3);
    let mut sums = vec![0.0; rows.len()];
    for (row, column, value) in pattern.triplets(&matrix) {
        sums[row] += value;
        sums[column] += if row > column { value } else { 0.0 };
    }
    for (sum, row) in sums.iter().zip(&rows) {
        assert!((sum - row.iter().map(|term| term.1).sum::<f64>()).abs() < 1e-12);
    }
}

#[test]
fn a_bad_pivot_is_an_error_and_leaves_no_trace() {
    let (pattern, sound, rows) = system(40, 90, 1);
    let mut factor = Cholesky::new(&pattern, Arch::new(), 1).unwrap();
    for bad in [-1.0, f64::NAN, f64::INFINITY] {
        let mut matrix = sound.clone();
        *pattern.entry(&mut matrix, 17, 17) = bad;
        assert_eq!(factor.factorise(&pattern, &matrix, 0.0), Err(17));
        factor.factorise(&pattern, &sound, 1e-11).unwrap();
        let (mut solution, expected) = known(&rows, 2);
        factor.solve(&mut solution, 2);
        assert!(solution.iter().zip(&expected).all(|(a, b)| (a - b).abs() < 1e-11));
    }
}

#[test]
fn each_floating_chain_has_one_dependent_equation() {
    let links = [[0, 1], [1, 2], [3, 4], [5, 6]];
    let pattern =
        Pattern::new(&[[true, false, false, false, false, false]; 7], links.into_iter()).unwrap();
    let mut values = pattern.zeros();
    for link in links {
        let stretch = link.map(|block| pattern.equations(block).start).into_iter().zip([0.3, -0.3]);
        pattern.add_outer_product(&mut values, 1.0, stretch);
    }
    let anchored = pattern.equations(3).start;
    *pattern.entry(&mut values, anchored, anchored) += 1.0;
    let dependent = dependent_equations(&pattern, &values, 1e-8).unwrap();
    let held = |blocks: &[usize]| {
        blocks.iter().filter(|&&block| dependent.contains(&pattern.equations(block).start)).count()
    };
    assert_eq!([held(&[0, 1, 2]), held(&[3, 4]), held(&[5, 6])], [1, 0, 1]);
}

#[test]
fn a_factor_beyond_the_limit_is_refused() {
    // Far links in every direction leave no good ordering.
    const BLOCKS: usize = 40_000;
    let links =
        (0..BLOCKS).flat_map(|a| [7, 1009, 5003].map(|stride| [a, (a * stride + 1) % BLOCKS]));
    let error = Pattern::new(&vec![[true; 6]; BLOCKS], links).unwrap_err();
    assert!(error.to_string().contains("the limit is 1e9"));
}
