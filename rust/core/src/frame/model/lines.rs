//! Finds the pieces that continue one another, and those that only dangle from the structure.

use std::ops::Range;

use super::vector::Vector;

/// Pieces within about a degree of one direction are straight on.
pub const STRAIGHT_COSINE: f64 = 0.9998;
/// A member, and 0 for its start or 1 for its end.
pub type End = (usize, usize);

#[derive(Debug, Clone)]
pub struct Piece {
    pub member: usize,
    pub line: usize,
    /// These two are in the line's direction.
    pub nodes: [usize; 2],
    pub positions: [f64; 2],
    pub is_reversed: bool,
    pub(super) is_turned: bool,
    /// By the line's plane: its direction over the member's own axis in that plane.
    pub signs: [f64; 2],
}

impl Piece {
    /// The member's plane for one of the line's, or the reverse.
    #[inline(always)]
    pub fn plane(&self, plane: usize) -> usize {
        if self.is_turned { 1 - plane } else { plane }
    }

    /// The share of the member's length, from its own start, at a position on the line.
    #[inline(always)]
    pub fn share(&self, position: f64) -> f64 {
        let [from, to] = self.positions;
        let share = ((position - from) / (to - from)).clamp(0.0, 1.0);
        if self.is_reversed { 1.0 - share } else { share }
    }
}

/// A member that hangs from one node, with nothing beyond it that reaches a support.
#[derive(Debug, Clone, Copy)]
pub struct Dangling {
    pub root: usize,
    /// The magnitudes of the forces on it and beyond it, by global axis. Self weight is left out.
    pub loads: Vector,
}

#[derive(Debug, Default)]
pub struct Lines {
    /// Line by line. A line's joints are numbered from its first piece's place plus its own.
    pub pieces: Vec<Piece>,
    pub lines: Vec<Range<usize>>,
    /// These three are by member. `places` are among the pieces.
    pub places: Vec<usize>,
    pub dangling: Vec<Option<Dangling>>,
    /// From each end, along its line, to the next node at which anything else acts.
    pub reaches: Vec<[f64; 2]>,
    /// Those nodes.
    pub reached: Vec<[usize; 2]>,
    /// By node, and then the count of all.
    pub(super) first_ends: Vec<usize>,
    pub(super) ends: Vec<End>,
}

impl Lines {
    pub fn at(&self, node: usize) -> &[End] {
        &self.ends[self.first_ends[node]..self.first_ends[node + 1]]
    }

    #[inline(always)]
    pub fn piece(&self, member: usize) -> &Piece {
        &self.pieces[self.places[member]]
    }

    pub fn of(&self, line: usize) -> &[Piece] {
        &self.pieces[self.lines[line].clone()]
    }

    pub fn joint_count(&self) -> usize {
        self.pieces.len() + self.lines.len()
    }

    /// Each joint's number, node and position along the line.
    pub fn joints(&self, line: usize) -> impl Iterator<Item = (usize, usize, f64)> {
        let (pieces, first) = (self.of(line), self.lines[line].start + line);
        let others = pieces.iter().map(|piece| (piece.nodes[1], piece.positions[1]));
        let all = [(pieces[0].nodes[0], 0.0)].into_iter().chain(others);
        (first..).zip(all).map(|(joint, (node, position))| (joint, node, position))
    }

    /// The one or two pieces at a joint of a line.
    pub fn beside(&self, line: usize, joint: usize) -> &[Piece] {
        let (Range { start, end }, after) = (&self.lines[line], joint - line);
        &self.pieces[after.saturating_sub(1).max(*start)..(after + 1).min(*end)]
    }

    pub fn dangles_from(&self, member: usize, node: usize) -> bool {
        self.dangling[member].is_some_and(|it| it.root == node)
    }

    /// Whether a member's whole line dangles, with no load but its own weight.
    pub fn is_stub(&self, member: usize) -> bool {
        let pieces = self.of(self.piece(member).line);
        let ends = [&pieces[0], &pieces[pieces.len() - 1]];
        ends.iter().all(|piece| self.dangling[piece.member].is_some_and(|it| it.loads == [0.0; 3]))
    }

    /// The ends at a node that could hold a line there.
    pub fn others(&self, line: usize, node: usize) -> impl Iterator<Item = End> {
        self.at(node).iter().copied().filter(move |&(member, _)| {
            self.piece(member).line != line && !self.dangles_from(member, node)
        })
    }
}
