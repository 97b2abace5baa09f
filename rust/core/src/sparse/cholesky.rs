//! faer's supernodal Cholesky: the pattern is analysed once, and refactorised in place.

use faer::Par;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::ldlt::factor::LdltRegularization;
use faer::sparse::linalg::cholesky::supernodal::{
    self, SupernodalLltRef, SymbolicSupernodalCholesky,
};
use pulp::Arch;

use super::out_of_memory;
use super::pattern::Pattern;
use super::substitution::Substitution;
use super::symbolic;
use crate::error::Result;

pub struct Cholesky {
    symbolic: SymbolicSupernodalCholesky<u32>,
    values: Vec<f64>,
    scratch: MemBuffer,
    workspace: Vec<f64>,
    instructions: Arch,
    flops: f64,
}

impl Cholesky {
    pub fn new(pattern: &Pattern, instructions: Arch) -> Result<Self> {
        let (symbolic, column_counts) = symbolic::analyse(pattern)?;
        let need = supernodal::factorize_supernodal_numeric_llt_scratch::<u32, f64>(
            &symbolic,
            Par::Seq,
            Default::default(),
        );
        let mut values = Vec::new();
        values.try_reserve_exact(symbolic.len_val()).map_err(out_of_memory)?;
        values.resize(symbolic.len_val(), 0.0);
        Ok(Self {
            symbolic,
            values,
            scratch: MemBuffer::try_new(need).map_err(out_of_memory)?,
            workspace: Vec::new(),
            instructions,
            flops: column_counts.iter().map(|&count| f64::from(count).powi(2)).sum(),
        })
    }

    /// Floating-point operations in one factorisation, not counting padding.
    pub fn flops(&self) -> f64 {
        self.flops
    }

    /// The numbers that the factor holds.
    pub fn value_count(&self) -> usize {
        self.values.len()
    }

    /// Fails with the first equation whose pivot is below `least_share` of its diagonal entry.
    ///
    /// It runs on one thread: faer does not promise the same rounding for every thread count.
    pub fn factorise(
        &mut self,
        pattern: &Pattern,
        matrix: &[f64],
        least_share: f64,
    ) -> std::result::Result<(), usize> {
        use faer::linalg::cholesky::llt::factor::LltError::NonPositivePivot;
        supernodal::factorize_supernodal_numeric_llt(
            &mut self.values,
            pattern.with_values(matrix),
            Default::default(),
            &self.symbolic,
            Par::Seq,
            MemStack::new(&mut self.scratch),
            Default::default(),
        )
        .map_err(|NonPositivePivot { index }| index.min(pattern.equation_count() - 1))?;
        let is_weak = |(equation, root): &(usize, f64)| {
            root * root < least_share * matrix[pattern.diagonal_slot(*equation)]
        };
        self.diagonal().enumerate().find(is_weak).map_or(Ok(()), |(equation, _)| Err(equation))
    }

    /// Overwrites right-hand sides with solutions. Each equation's `count` values are adjacent.
    pub fn solve(&mut self, values: &mut [f64], count: usize) {
        let factor = SupernodalLltRef::new(&self.symbolic, &self.values);
        self.instructions.dispatch(Substitution {
            factor,
            values,
            count,
            workspace: &mut self.workspace,
        });
    }

    fn diagonal(&self) -> impl Iterator<Item = f64> {
        let factor = SupernodalLltRef::new(&self.symbolic, &self.values);
        (0..self.symbolic.n_supernodes()).flat_map(move |supernode| {
            let panel = factor.supernode(supernode).val();
            (0..panel.ncols()).map(move |column| panel[(column, column)])
        })
    }
}

/// The equations of a positive semi-definite matrix that depend on earlier ones: those whose pivot
/// is at most `tolerance`. Holding them all leaves the matrix definite.
pub fn dependent_equations(
    pattern: &Pattern,
    matrix: &[f64],
    tolerance: f64,
) -> Result<Vec<usize>> {
    // A huge pivot in place of a vanishing one holds its equation, and marks it.
    const HELD: f64 = 1e100;
    let mut factor = Cholesky::new(pattern, Arch::Scalar)?;
    let need = supernodal::factorize_supernodal_numeric_ldlt_scratch::<u32, f64>(
        &factor.symbolic,
        Par::Seq,
        Default::default(),
    );
    let regularisation = LdltRegularization {
        dynamic_regularization_signs: Some(&vec![1; pattern.equation_count()]),
        dynamic_regularization_delta: HELD,
        dynamic_regularization_epsilon: tolerance,
    };
    supernodal::factorize_supernodal_numeric_ldlt(
        &mut factor.values,
        pattern.with_values(matrix),
        regularisation,
        &factor.symbolic,
        Par::Seq,
        MemStack::new(&mut MemBuffer::try_new(need).map_err(out_of_memory)?),
        Default::default(),
    )
    .expect("every pivot is positive or replaced");
    let pivots = factor.diagonal().enumerate();
    Ok(pivots.filter(|&(_, pivot)| pivot == HELD).map(|(equation, _)| equation).collect())
}
