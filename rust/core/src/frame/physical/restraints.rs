//! Decides what holds each joint of each line, from the stiffness of one design.
//!
//! A joint is held against a shift if the members there are stiff enough, and if something holds
//! them in turn. Bracing or a framed floor shows the second for most joints. The rest are pushed.

use std::sync::Arc;

use super::attached::{HOLDING_COSINE, stiffness_of};
use super::floors::find_floors;
use super::holds::{Hold, Holder};
use super::pinned::Pinned;
use super::pushes::outcomes;
use super::sites::{Site, State, direction_at, is_same_plane, needed_among};
use super::turns::{hold_turns, hold_twists, twists};
use super::validity::Validity;
use super::{Layout, Workspace};
use crate::frame::fem::sized::SizedStructure;
use crate::frame::model::vector::{dot, scale};

/// A spring that fully braces a pinned strut at mid-length takes 0.77 of a push there.
const HOLDING_SHARE: f64 = 0.75;
/// Where beams share a rigid joint, one is a cantilever only if it carries two thirds of the push.
const JOINT_SHARE: f64 = 1.0 / 3.0;
/// An end is pushed unless the members there have this share of the stiffness for full bracing.
const END_SHARE: f64 = 0.5;
/// Members that are tied together must move together, so the ties are made this much stiffer.
const STIFFENING: f64 = 1e4;
/// A member that comes from more than about 20 degrees below a beam is a stay.
const STAY_SINE: f64 = 0.35;

/// The layout of one design, and the designs that it serves for too.
pub struct Restraints {
    pub layout: Arc<Layout>,
    pub validity: Validity,
}

impl Restraints {
    /// The design need not be solved.
    pub fn new(design: &SizedStructure, workspace: &mut Workspace) -> Self {
        let mut validity = Validity::new(design.design);
        let mut sites = Site::all(design, &mut validity);
        let is_open = |sites: &[Site]| sites.iter().any(|site| site.state == State::Unbraced);
        let pinned = is_open(&sites).then(|| Pinned::new(design, workspace)).flatten();
        if let Some(pinned) = &pinned {
            pinned.find_braced(design, &mut sites, &mut validity);
        }
        // A soft end is still held if its line is softer yet, as a simple span on bearings is.
        for sites in sites.chunk_by_mut(is_same_plane) {
            for index in [0, sites.len() - 1] {
                let site = &sites[index];
                if site.is_end
                    && !site.rests
                    && !validity.is_enough(
                        site.stiffness / (END_SHARE * needed_among(design, sites, index)),
                    )
                {
                    sites[index].state = State::Soft;
                }
            }
        }
        if sites.iter().any(|site| site.state != State::Held) {
            find_floors(design, &mut sites, pinned.as_ref(), &mut validity);
        }
        let is_steel = design.structure.model.limits.steel().is_some();
        let (twists, mut twisted) =
            (if is_steel { twists(design, &sites) } else { Vec::new() }, Vec::new());
        for (state, stiffening, twists) in
            [(State::Soft, 1.0, &[][..]), (State::Unbraced, STIFFENING, &twists)]
        {
            let open: Vec<_> = sites.iter_mut().filter(|site| site.state == state).collect();
            let pushes: Vec<_> =
                open.iter().map(|it| it.push).chain(twists.iter().map(|it| it.push)).collect();
            if pushes.is_empty() {
                continue;
            }
            validity.limit_to_this_design();
            let mut outcomes = outcomes(design, workspace, &pushes, stiffening);
            twisted = outcomes.split_off(open.len());
            for (site, [share, _]) in open.into_iter().zip(outcomes) {
                let least = if site.is_frame_joint(design) { JOINT_SHARE } else { HOLDING_SHARE };
                site.state = if share >= least { State::Held } else { State::Loose };
            }
        }
        sites.retain(|site| site.state == State::Held);
        let mut holds = vec![Hold::default(); design.structure.model.lines.joint_count()];
        for (site, needed) in thin_out(design, &sites, &mut holds, &mut validity) {
            hold_flanges(design, (site, needed), &mut holds[site.push.joint], &mut validity);
        }
        if is_steel {
            hold_twists(design, &twists, &twisted, &mut holds);
            hold_turns(design, &mut holds, &mut validity);
        }
        Self { layout: Arc::new(Layout::new(design.structure, &holds)), validity }
    }
}

/// Drops the restraints that are too soft for their spacing, the weakest first. Gives the others,
/// each with the stiffness that it needs.
fn thin_out<'a>(
    design: &SizedStructure,
    sites: &'a [Site],
    holds: &mut [Hold],
    validity: &mut Validity,
) -> Vec<(&'a Site, f64)> {
    let (mut kept, mut order, mut neighbours) =
        (Vec::with_capacity(sites.len()), Vec::new(), Vec::new());
    for sites in sites.chunk_by(is_same_plane) {
        neighbours.clear();
        neighbours.extend((0..sites.len()).map(|at| [at.wrapping_sub(1), at + 1]));
        order.extend(
            (0..sites.len()).map(|at| (sites[at].stiffness / needed_among(design, sites, at), at)),
        );
        order.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (_, index) in order.drain(..) {
            let (site, [before, after]) = (&sites[index], neighbours[index]);
            let gaps = site.gaps(design, [sites.get(before), sites.get(after)]);
            if site.is_end || site.is_stiff(design, gaps, validity) {
                holds[site.push.joint].shift[site.plane] = Some(site.holder);
                kept.push((site, site.needed(design, gaps)));
            } else {
                neighbours.get_mut(before).into_iter().for_each(|it| it[1] = after);
                neighbours.get_mut(after).into_iter().for_each(|it| it[0] = before);
            }
        }
    }
    kept
}

/// A support holds both flanges, and so does a joint that is held in both planes. Members that only
/// cross a beam hold its top flange, or its bottom one if they come from below.
fn hold_flanges(
    design: &SizedStructure,
    (site, needed): (&Site, f64),
    hold: &mut Hold,
    validity: &mut Validity,
) {
    let (line, joint, node) = (site.push.line, site.push.joint, site.push.node);
    let (Holder::Member(_, first) | Holder::Floor(_, first), None) =
        (site.holder, hold.shift[1 - site.plane])
    else {
        hold.flanges[site.plane] = [Some(site.holder); 2];
        return;
    };
    let side = direction_at(design, [line, joint], Some(1 - site.plane));
    // Nothing tells which flange of a column a rail is on.
    for end @ (member, at) in
        design.structure.model.lines.others(line, node).filter(|_| side[2].abs() > HOLDING_COSINE)
    {
        let away = scale(design.structure.elements[member].axes.0[0], [1.0, -1.0][at]);
        let is_stay = dot(away, side) * side[2].signum() < -STAY_SINE;
        let flange = &mut hold.flanges[site.plane][usize::from(is_stay == (side[2] > 0.0))];
        let ratio = stiffness_of(design, end, site.push.direction) / needed;
        if member == first as usize || flange.is_none() && validity.is_enough(ratio) {
            *flange = Some(Holder::Member(node as u32, member as u32));
        }
    }
}
