//! Shares the fronts out among threads, and gives each its place in memory.
//!
//! Each thread takes a *share* of whole subtrees. The last share is the *trunk* above them, each of
//! whose fronts is split among all the threads. With one thread there is only the trunk.

use super::aligned::Aligned;
use super::fronts::Front;
use super::supernodes::{Supernode, cost};
use crate::error::Result;

/// Threads that work together on one front are busy for this part of the time.
const TRUNK_EFFICIENCY: f64 = 0.8;
/// This many ways to cut the tree are tried for each thread.
const CUTS_PER_THREAD: usize = 64;

/// The plan of a factorisation, with the memory that holds the factor.
pub struct Schedule {
    /// One place for each front.
    pub places: Vec<Place>,
    /// One share for each thread if there are several, and then the trunk.
    pub shares: Vec<Share>,
}

/// Where a front's factor and its update are kept.
#[derive(Clone, Copy, Default)]
pub struct Place {
    pub share: usize,
    /// The offset of the front's factor in that of its share.
    pub factor: usize,
    /// Which of the share's two stacks holds the update.
    pub stack: usize,
    /// The offset of the update in that stack.
    pub update: usize,
}

/// The fronts that one task eliminates, and their memory.
pub struct Share {
    /// The fronts' indices, in ascending order.
    pub fronts: Vec<usize>,
    /// All its [`Parts`] lie in this one block. Separate blocks would go back to the system when a
    /// short-lived factor is dropped, and the next would spend half its time on page faults.
    pub memory: Aligned,
    /// The lengths of the factor and of the two stacks.
    lengths: [usize; 3],
}

/// A share's memory, divided by use.
pub struct Parts<'a> {
    pub factor: &'a mut [f64],
    /// Updates wait here for their parents. Generations alternate between the two stacks, so that a
    /// parent writes to one while it reads from the other.
    pub stacks: [&'a mut [f64]; 2],
    /// The pivots' columns of the front that is being eliminated.
    pub panel: &'a mut [f64],
}

impl Share {
    pub fn parts(&mut self) -> Parts<'_> {
        let (factor, rest) = self.memory.split_at_mut(self.lengths[0]);
        let (even, rest) = rest.split_at_mut(self.lengths[1]);
        let (odd, panel) = rest.split_at_mut(self.lengths[2]);
        Parts { factor, stacks: [even, odd], panel }
    }

    /// The memory from the start of a front's update on.
    pub fn update(&self, place: Place) -> &[f64] {
        &self.memory[self.lengths[0] + place.stack * self.lengths[1] + place.update..]
    }
}

impl Schedule {
    /// Plans the work and takes its memory. Before that, `require_bytes` may refuse the amount.
    pub fn new(
        supernodes: &[Supernode],
        fronts: &[Front],
        threads: usize,
        require_bytes: impl FnOnce(f64) -> Result<()>,
    ) -> Result<Self> {
        let trunk = if threads > 1 { threads } else { 0 };
        let mut places = vec![Place { share: trunk, ..Place::default() }; fronts.len()];
        if threads > 1 {
            for (root, share) in cut_into_subtrees(supernodes, fronts, threads) {
                places[root].share = share;
            }
        }
        // The trunk has the highest number, so the minimum hands a root's share down its subtree.
        for (index, supernode) in supernodes.iter().enumerate().rev() {
            let parent = places[index];
            for &child in &supernode.children {
                places[child].share = places[child].share.min(parent.share);
                places[child].stack = 1 - parent.stack;
            }
        }
        let plans = (0..=trunk).map(|share| plan_memory(share, supernodes, fronts, &mut places));
        let plans: Vec<_> = plans.collect();
        require_bytes(
            plans.iter().map(|&(_, count)| count as f64 * size_of::<f64>() as f64).sum(),
        )?;
        let shares = plans
            .into_iter()
            .map(|(share, count)| Ok(Share { memory: Aligned::zeros(count)?, ..share }));
        Ok(Self { places, shares: shares.collect::<Result<_>>()? })
    }

    /// The memory from the start of a front's factor on.
    #[inline(always)]
    pub fn factor_of(&self, front: usize) -> &[f64] {
        let place = self.places[front];
        &self.shares[place.share].memory[place.factor..]
    }
}

/// Sets the offsets of one share's fronts. Returns the share, still without its memory, and how
/// many numbers that must hold.
fn plan_memory(
    share: usize,
    supernodes: &[Supernode],
    fronts: &[Front],
    places: &mut [Place],
) -> (Share, usize) {
    let own: Vec<_> = (0..fronts.len()).filter(|&it| places[it].share == share).collect();
    let (mut factor, mut panel, mut tops, mut peaks) = (0, 0, [0; 2], [0; 2]);
    for &index in &own {
        let (front, stack) = (&fronts[index], places[index].stack);
        (places[index].factor, places[index].update) = (factor, tops[stack]);
        factor += front.width * front.height();
        panel = panel.max(front.pivot_rows * front.height());
        tops[stack] += front.update_rows * front.update_rows;
        peaks[stack] = peaks[stack].max(tops[stack]);
        // The children's updates have now been added, so they leave the other stack.
        let children = supernodes[index].children.iter().map(|&child| places[child]);
        let freed = children.filter(|child| child.share == share).map(|child| child.update);
        tops[1 - stack] = freed.fold(tops[1 - stack], usize::min);
    }
    let lengths = [factor, peaks[0], peaks[1]];
    let count = lengths.iter().sum::<usize>() + panel;
    (Share { fronts: own, memory: Aligned::default(), lengths }, count)
}

/// Returns the roots of the subtrees, each with its thread. The heaviest subtree is split again and
/// again, and the cut that would finish soonest is kept.
fn cut_into_subtrees(
    supernodes: &[Supernode],
    fronts: &[Front],
    threads: usize,
) -> Vec<(usize, usize)> {
    let own = |index: usize| cost(fronts[index].width, fronts[index].update_rows);
    let mut work = Vec::with_capacity(fronts.len());
    for (index, supernode) in supernodes.iter().enumerate() {
        work.push(supernode.children.iter().fold(own(index), |sum, &child| sum + work[child]));
    }
    let mut roots: Vec<_> = (0..fronts.len()).filter(|&it| fronts[it].update_rows == 0).collect();
    let (mut trunk, mut best, mut least_time) = (0.0, Vec::new(), f64::INFINITY);
    for _ in 0..CUTS_PER_THREAD * threads {
        roots.sort_by(|&a, &b| work[a].total_cmp(&work[b]));
        let mut loads = vec![0.0_f64; threads];
        let dealt = roots.iter().rev().map(|&root| {
            let idlest = (0..threads).min_by(|&a, &b| loads[a].total_cmp(&loads[b])).unwrap_or(0);
            loads[idlest] += work[root];
            (root, idlest)
        });
        let dealt: Vec<_> = dealt.collect();
        let time =
            loads.into_iter().fold(0.0, f64::max) + trunk / (threads as f64 * TRUNK_EFFICIENCY);
        if time < least_time {
            (best, least_time) = (dealt, time);
        }
        let Some(heaviest) = roots.pop() else { break };
        trunk += own(heaviest);
        roots.extend(&supernodes[heaviest].children);
    }
    best
}
