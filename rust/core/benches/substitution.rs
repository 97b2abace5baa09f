//! Our substitution beside faer's, on a matrix with the example roof's pattern and one ordering.

use std::time::Instant;

use bldopt_core::frame::Model;
use bldopt_core::sparse::{Cholesky, Pattern};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::SupernodalThreshold;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMat, Triplet};
use faer::{Conj, Mat, Par, Side};

fn seconds(task: impl FnOnce()) -> f64 {
    let began = Instant::now();
    task();
    began.elapsed().as_secs_f64()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let roof = Model::load("../../python/bldopt/examples/roof1955.json")?;
    let links = roof.members.iter().map(|member| member.nodes);
    let pattern = Pattern::new(&vec![6; roof.nodes.len()], links.clone())?;
    let size = pattern.equation_count();
    let (mut values, mut upper) = (vec![0.0; pattern.entry_count()], Vec::new());
    for nodes in links {
        let equations = nodes.iter().flat_map(|&node| (pattern.first_equation(node)..).take(6));
        for row in equations.clone() {
            for column in equations.clone().filter(|&column| column >= row) {
                let value = if row == column { 20.0 } else { -1.0 };
                values[pattern.slot(row, column)] += value;
                upper.push(Triplet::new(row as u32, column as u32, value));
            }
        }
    }
    let mut ours = Cholesky::new(&pattern, pulp::Arch::new())?;
    ours.factorise(&pattern, &values, 0.0).expect("the diagonal dominates");

    let matrix = SparseColMat::try_new_from_triplets(size, size, &upper)?;
    let settings = CholeskySymbolicParams {
        supernodal_flop_ratio_threshold: SupernodalThreshold::FORCE_SUPERNODAL,
        ..Default::default()
    };
    let symbolic = factorize_symbolic_cholesky(
        matrix.symbolic(),
        Side::Upper,
        SymmetricOrdering::Identity,
        settings,
    )?;
    let need = symbolic.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default());
    let mut scratch = MemBuffer::new(need.or(symbolic.solve_in_place_scratch::<f64>(12, Par::Seq)));
    let (stack, mut factor) = (MemStack::new(&mut scratch), vec![0.0; symbolic.len_val()]);
    let theirs = symbolic.factorize_numeric_llt(
        &mut factor,
        matrix.as_ref(),
        Side::Upper,
        Default::default(),
        Par::Seq,
        stack,
        Default::default(),
    )?;

    let (mut own, mut peer) = (f64::INFINITY, f64::INFINITY);
    for _ in 0..300 {
        let (mut rows, mut columns) = (vec![1.0; size * 12], Mat::<f64>::ones(size, 12));
        own = own.min(seconds(|| ours.solve(&mut rows, 12)));
        peer = peer.min(seconds(|| {
            theirs.solve_in_place_with_conj(Conj::No, columns.as_mut(), Par::Seq, stack)
        }));
        assert!((rows[0] - columns[(0, 0)]).abs() < 1e-12);
    }
    println!(
        "12 solves: {:.2} ms, faer {:.2} ms: {:.1} times faster",
        1e3 * own,
        1e3 * peer,
        peer / own
    );
    Ok(())
}
