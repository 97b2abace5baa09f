//! A model's physical members. Each is a *line* of members, its *pieces*, which continue one
//! another.
//!
//! `line_finding.rs` works the lines out.

use std::ops::Range;

use super::vector::Vector;

/// Pieces within about a degree of one direction count as a straight line.
pub const STRAIGHT_COSINE: f64 = 0.9998;
/// One end of a member: the member, and 0 for its start or 1 for its end.
pub type End = (usize, usize);

/// A member as part of its line.
#[derive(Debug, Clone)]
pub struct Piece {
    pub member: usize,
    pub line: usize,
    /// Its nodes, in the line's direction.
    pub nodes: [usize; 2],
    /// The distances of those nodes along the line.
    pub positions: [f64; 2],
    /// Whether the member points against the line.
    pub is_reversed: bool,
    /// Whether the member's first plane is the line's second.
    pub(super) is_turned: bool,
    /// For each of the line's planes, 1 if the member's own axis in it points the same way, and -1
    /// if not.
    pub signs: [f64; 2],
}

impl Piece {
    /// Converts one of the line's planes to the member's, or the reverse.
    #[inline(always)]
    pub fn plane(&self, plane: usize) -> usize {
        if self.is_turned { 1 - plane } else { plane }
    }

    /// Converts 0 or 1 between the member's own start and end, and its ends in the line's direction.
    #[inline(always)]
    pub fn end(&self, end: usize) -> usize {
        if self.is_reversed { 1 - end } else { end }
    }

    /// Returns the share of the member's length, from its own start, at a position on the line.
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
    /// The node that it hangs from.
    pub root: usize,
    /// The magnitudes of the forces on it and beyond it, by global axis. Self weight is left out.
    pub loads: Vector,
}

/// All the lines of a model, and the members that meet at each node.
#[derive(Debug, Default)]
pub struct Lines {
    /// The pieces, line by line.
    pub pieces: Vec<Piece>,
    /// Each line's range of `pieces`. A line has one more joint than pieces, so the number of its
    /// first joint is the start of that range plus the line's own number.
    pub lines: Vec<Range<usize>>,
    /// Each member's position in `pieces`.
    pub places: Vec<usize>,
    /// How each member dangles, if it does.
    pub dangling: Vec<Option<Dangling>>,
    /// From each end of each member, the distance along it and its line to the next node at which
    /// anything else acts.
    pub reaches: Vec<[f64; 2]>,
    /// The nodes that `reaches` lead to.
    pub reached: Vec<[usize; 2]>,
    /// Where each node's entries start in `ends`, and then the count of all.
    pub(super) first_ends: Vec<usize>,
    pub(super) ends: Vec<End>,
}

impl Lines {
    /// Returns the ends of the members at a node.
    pub fn at(&self, node: usize) -> &[End] {
        &self.ends[self.first_ends[node]..self.first_ends[node + 1]]
    }

    #[inline(always)]
    pub fn piece(&self, member: usize) -> &Piece {
        &self.pieces[self.places[member]]
    }

    /// Returns a line's pieces.
    pub fn of(&self, line: usize) -> &[Piece] {
        &self.pieces[self.lines[line].clone()]
    }

    pub fn joint_count(&self) -> usize {
        self.pieces.len() + self.lines.len()
    }

    /// Returns the number, the node and the position of each joint of a line.
    pub fn joints(&self, line: usize) -> impl Iterator<Item = (usize, usize, f64)> {
        let (pieces, first) = (self.of(line), self.lines[line].start + line);
        let others = pieces.iter().map(|piece| (piece.nodes[1], piece.positions[1]));
        let all = [(pieces[0].nodes[0], 0.0)].into_iter().chain(others);
        (first..).zip(all).map(|(joint, (node, position))| (joint, node, position))
    }

    /// Returns the one or two pieces at a joint of a line.
    pub fn beside(&self, line: usize, joint: usize) -> &[Piece] {
        let (Range { start, end }, after) = (&self.lines[line], joint - line);
        &self.pieces[after.saturating_sub(1).max(*start)..(after + 1).min(*end)]
    }

    pub fn dangles_from(&self, member: usize, node: usize) -> bool {
        self.dangling[member].is_some_and(|it| it.root == node)
    }

    /// Returns whether a member's whole line dangles, with no load but its own weight.
    pub fn is_stub(&self, member: usize) -> bool {
        let pieces = self.of(self.piece(member).line);
        let ends = [&pieces[0], &pieces[pieces.len() - 1]];
        ends.iter().all(|piece| self.dangling[piece.member].is_some_and(|it| it.loads == [0.0; 3]))
    }

    /// Returns the ends of the other members at a node that could hold a line there.
    pub fn others(&self, line: usize, node: usize) -> impl Iterator<Item = End> {
        self.at(node).iter().copied().filter(move |&(member, _)| {
            self.piece(member).line != line && !self.dangles_from(member, node)
        })
    }
}
