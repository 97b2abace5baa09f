//! The figures and the lengths behind a member's checks, for an engineer to follow.

use super::Analysis;
use crate::error::{Result, refuse};
use crate::frame::fem::basic_forces::Basic;
use crate::frame::physical::{HeldLength, Segment};
use crate::frame::situations::PreparedDesign;
use crate::frame::steel::{Audit, Forces};

impl Analysis {
    /// Returns a member's longest length in each mode that it is checked for.
    pub fn lengths(&self, member: usize) -> Vec<HeldLength> {
        let Some(layout) = &self.layout else { return Vec::new() };
        let mut lengths: Vec<HeldLength> = Vec::new();
        for next in layout.segments(member).iter().flat_map(|it| self.lengths_of(member, it)) {
            match lengths.iter_mut().find(|known| known.mode == next.mode) {
                Some(known) if next.length > known.length => *known = next,
                Some(_) => {}
                None => lengths.push(next),
            }
        }
        let spans = ["span_y", "span_z"].into_iter().zip(&layout.placements[member].supported);
        for (mode, (span, _)) in spans.filter(|_| self.members[member].deflection.is_some()) {
            lengths.push(HeldLength::of_span(self.model(), mode, span));
        }
        lengths
    }

    fn lengths_of(&self, member: usize, segment: &Segment) -> [HeldLength; 3] {
        let axes = &self.structure().elements[member].axes;
        HeldLength::of_segment(self.model(), axes, segment, &self.solved().lengths(member, segment))
    }

    /// Returns the figures behind a member's strength ratio under one combination, with the
    /// imperfection that is worst for it. It is an error unless the model is checked to a steel
    /// code.
    pub fn audit(&self, member: usize, combination: usize) -> Result<Audit> {
        if self.model().limits.steel().is_none() {
            refuse!(
                "the model is not checked to a steel code; its \"code\" must be BS5950 or EN1993"
            );
        }
        let solved = self.solved();
        let Some(situations) = &self.situations else {
            let mut by_case = vec![Basic::default(); self.structure().case_count()];
            solved.recover_forces(member, &mut by_case);
            let basic = self.model().combinations[combination].combined(&by_case);
            let area = solved.rigidities[member].area;
            let forces = Forces::new(self.structure(), member, area, combination, &basic);
            return Ok(self.audit_forces(member, forces));
        };
        let prepared = PreparedDesign::new(self.solved(), &situations.bars);
        let audits = situations.with_forces(&prepared, [member, combination], |forces| {
            self.audit_forces(member, forces)
        });
        let worst = audits
            .into_iter()
            .reduce(|worst, next| if next.ratio > worst.ratio { next } else { worst });
        Ok(worst.expect("a combination has a situation"))
    }

    fn audit_forces(&self, member: usize, forces: Forces) -> Audit {
        let (solved, section) = (self.solved(), self.design()[member]);
        let lengths_of =
            |segment: usize| self.lengths_of(member, &solved.segments(member)[segment]);
        let resistance = solved.resistance(member, section);
        Audit::new(&self.model().sections[section], &resistance, forces, lengths_of)
    }
}
