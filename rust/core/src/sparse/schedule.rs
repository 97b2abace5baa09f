//! Shares the fronts out among threads, and gives each its place in memory.
//!
//! Each thread takes whole subtrees. The last share is the trunk above them, whose fronts are
//! split among all threads in turn. With one thread there is only the trunk.

use super::aligned::Aligned;
use super::fronts::Front;
use super::supernodes::{Supernode, cost};
use crate::error::Result;

/// Of the threads' time, the part that counts while they work on one front together.
const TRUNK_EFFICIENCY: f64 = 0.8;
const CUTS_PER_THREAD: usize = 64;

/// Where a front's factor and its update are kept.
#[derive(Clone, Copy, Default)]
pub struct Place {
    pub share: usize,
    pub factor: usize,
    pub stack: usize,
    pub update: usize,
}

pub struct Share {
    /// Rising.
    pub fronts: Vec<usize>,
    /// Its `Parts`. In separate blocks they go back to the system when a short-lived factor is
    /// dropped, and the next one spends half its time on page faults.
    pub memory: Aligned,
    lengths: [usize; 3],
}

pub struct Parts<'a> {
    pub factor: &'a mut [f64],
    /// Updates that wait for their parents. Generations alternate between the two, so that a
    /// parent writes to one while it reads from the other.
    pub stacks: [&'a mut [f64]; 2],
    /// The pivots' columns of the front in hand.
    pub panel: &'a mut [f64],
}

impl Share {
    pub fn parts(&mut self) -> Parts<'_> {
        let (factor, rest) = self.memory.split_at_mut(self.lengths[0]);
        let (even, rest) = rest.split_at_mut(self.lengths[1]);
        let (odd, panel) = rest.split_at_mut(self.lengths[2]);
        Parts { factor, stacks: [even, odd], panel }
    }

    pub fn factor(&self, place: Place) -> &[f64] {
        &self.memory[place.factor..]
    }

    pub fn update(&self, place: Place) -> &[f64] {
        &self.memory[self.lengths[0] + place.stack * self.lengths[1] + place.update..]
    }
}

/// `require` may refuse the bytes that all the shares need, before they are taken.
pub fn schedule(
    supernodes: &[Supernode],
    fronts: &[Front],
    threads: usize,
    require: impl FnOnce(f64) -> Result<()>,
) -> Result<(Vec<Place>, Vec<Share>)> {
    let trunk = if threads > 1 { threads } else { 0 };
    let mut places = vec![Place { share: trunk, ..Place::default() }; fronts.len()];
    if threads > 1 {
        let subtrees = cut(supernodes, fronts, threads);
        subtrees.into_iter().for_each(|(root, share)| places[root].share = share);
    }
    for (index, supernode) in supernodes.iter().enumerate().rev() {
        let parent = places[index];
        for &child in &supernode.children {
            places[child].share = places[child].share.min(parent.share);
            places[child].stack = 1 - parent.stack;
        }
    }
    let plans = (0..=trunk).map(|share| {
        let own: Vec<_> = (0..fronts.len()).filter(|&it| places[it].share == share).collect();
        let (mut factor, mut panel, mut tops, mut peaks) = (0, 0, [0; 2], [0; 2]);
        for &index in &own {
            let (front, stack) = (&fronts[index], places[index].stack);
            (places[index].factor, places[index].update) = (factor, tops[stack]);
            factor += front.width * front.height();
            panel = panel.max(front.top * front.height());
            tops[stack] += front.side * front.side;
            peaks[stack] = peaks[stack].max(tops[stack]);
            let children = supernodes[index].children.iter().map(|&child| places[child]);
            let freed = children.filter(|child| child.share == share).map(|child| child.update);
            tops[1 - stack] = freed.fold(tops[1 - stack], usize::min);
        }
        (own, [factor, peaks[0], peaks[1]], factor + peaks[0] + peaks[1] + panel)
    });
    let plans: Vec<_> = plans.collect();
    require(plans.iter().map(|&(.., count)| count as f64 * size_of::<f64>() as f64).sum())?;
    let shares = plans.into_iter().map(|(fronts, lengths, count)| {
        Ok(Share { fronts, memory: Aligned::zeros(count)?, lengths })
    });
    let shares = shares.collect::<Result<_>>()?;
    Ok((places, shares))
}

/// The roots of the subtrees, each with its thread. The heaviest is split time and again, and the
/// cut that would finish soonest is kept.
fn cut(supernodes: &[Supernode], fronts: &[Front], threads: usize) -> Vec<(usize, usize)> {
    let own = |index: usize| cost(fronts[index].width, fronts[index].side);
    let mut work = Vec::with_capacity(fronts.len());
    for (index, supernode) in supernodes.iter().enumerate() {
        work.push(supernode.children.iter().fold(own(index), |sum, &child| sum + work[child]));
    }
    let mut roots: Vec<_> = (0..fronts.len()).filter(|&it| fronts[it].side == 0).collect();
    let (mut trunk, mut best, mut least) = (0.0, Vec::new(), f64::INFINITY);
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
        if time < least {
            (best, least) = (dealt, time);
        }
        let Some(heaviest) = roots.pop() else { break };
        trunk += own(heaviest);
        roots.extend(&supernodes[heaviest].children);
    }
    best
}
