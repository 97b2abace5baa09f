//! Our factorisation and substitution beside faer's, on the example roof's pattern in one ordering.

use bldopt_core::frame::Model;
use bldopt_core::internal::{Block, Cholesky, Pattern};
use criterion::{Criterion, criterion_group, criterion_main};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::SupernodalThreshold;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, LltRef, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMat, Triplet};
use faer::{Conj, Mat, Par, Side};

const CASES: usize = 12;

fn roof() -> (Pattern, Vec<Block>) {
    let roof = Model::load("../../python/bldopt/examples/roof1955.json").unwrap();
    let is_free: Vec<_> = roof.nodes.iter().map(|node| node.fixed.map(|fixed| !fixed)).collect();
    let pattern = Pattern::new(&is_free, roof.members.iter().map(|member| member.nodes)).unwrap();
    let mut matrix = pattern.zeros();
    for member in &roof.members {
        let equations = member.nodes.iter().flat_map(|&node| pattern.equations(node));
        pattern.add_outer_product(&mut matrix, -1.0, equations.clone().map(|it| (it, 1.0)));
        equations.for_each(|it| *pattern.entry(&mut matrix, it, it) += 20.0);
    }
    (pattern, matrix)
}

fn sparse(criterion: &mut Criterion) {
    let (pattern, matrix) = roof();
    let size = pattern.equation_count();
    let mut ours = Cholesky::new(&pattern, pulp::Arch::new(), 1).unwrap();

    let triplets = pattern.triplets(&matrix).map(|(row, column, it)| Triplet::new(column, row, it));
    let upper =
        SparseColMat::try_new_from_triplets(size, size, &triplets.collect::<Vec<_>>()).unwrap();
    let settings = CholeskySymbolicParams {
        supernodal_flop_ratio_threshold: SupernodalThreshold::FORCE_SUPERNODAL,
        ..Default::default()
    };
    let symbolic = factorize_symbolic_cholesky(
        upper.symbolic(),
        Side::Upper,
        SymmetricOrdering::Identity,
        settings,
    )
    .unwrap();
    let need = symbolic.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default());
    let mut scratch =
        MemBuffer::new(need.or(symbolic.solve_in_place_scratch::<f64>(CASES, Par::Seq)));
    let (stack, mut factor) = (MemStack::new(&mut scratch), vec![0.0; symbolic.len_val()]);

    let mut factorise_ours = || ours.factorise(&pattern, &matrix, 0.0).unwrap();
    let mut factorise_theirs = || {
        let (plain, tuning) = Default::default();
        symbolic
            .factorize_numeric_llt(
                &mut factor,
                upper.as_ref(),
                Side::Upper,
                plain,
                Par::Seq,
                stack,
                tuning,
            )
            .unwrap();
    };
    factorise_ours();
    factorise_theirs();
    let mut group = criterion.benchmark_group("factorise");
    group.bench_function("bldopt", |bencher| bencher.iter(&mut factorise_ours));
    group.bench_function("faer", |bencher| bencher.iter(&mut factorise_theirs));
    group.finish();

    let mut solve_ours = || {
        let mut rows = vec![1.0; size * CASES];
        ours.solve(&mut rows, CASES);
        rows[0]
    };
    let mut solve_theirs = || {
        let (theirs, mut columns) = (LltRef::new(&symbolic, &factor), Mat::ones(size, CASES));
        theirs.solve_in_place_with_conj(Conj::No, columns.as_mut(), Par::Seq, stack);
        columns[(0, 0)]
    };
    assert!((solve_ours() - solve_theirs()).abs() < 1e-12);
    let mut group = criterion.benchmark_group("substitute");
    group.bench_function("bldopt", |bencher| bencher.iter(&mut solve_ours));
    group.bench_function("faer", |bencher| bencher.iter(&mut solve_theirs));
    group.finish();
}

criterion_group!(benches, sparse);
criterion_main!(benches);
