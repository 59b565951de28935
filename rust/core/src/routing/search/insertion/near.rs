//! The positions beside the jobs that are nearest.
//!
//! A leg whose nearer end is some distance away adds at least twice that, less its own length.

use super::{Criteria, Insertion};
use crate::routing::segment::Segment;

/// How many near jobs are tried.
const NEAR_JOBS: usize = 24;

impl<S: Segment> Insertion<'_, S> {
    /// The least room that a route must have, and the distance beyond which no job is worth a try.
    #[inline(always)]
    fn bounds(&self) -> (i64, f32) {
        let (context, Criteria { penalty, limit, long_leg, .. }) = (self.context, self.criteria);
        let least_room = self.weight.saturating_sub((limit / penalty) as i64);
        let reach = (limit / context.least_rate + long_leg) / (2.0 * context.symmetry);
        (
            if least_room > 0 { least_room } else { i64::MIN },
            if long_leg.is_finite() { reach as f32 } else { f32::INFINITY },
        )
    }

    /// What a detour to a job adds at least, for each unit of its distance.
    #[inline(always)]
    fn least_detour(&self) -> f64 {
        if self.criteria.long_leg.is_finite() { 2.0 * self.context.symmetry } else { 0.0 }
    }

    #[inline(always)]
    pub(super) fn try_near_jobs(&mut self, salt: u32) {
        let (context, rate, factor) = (self.context, self.context.least_rate, self.least_detour());
        let list = context.neighbours.list(self.jobs[0]);
        let mut near = list[..NEAR_JOBS.min(list.len())].iter();
        loop {
            // Most are on routes that are too full, and this passes over them quickly.
            let (routes, (least_room, reach)) = (&*self.routes, self.bounds());
            let (other, node, distance) = loop {
                let Some(&(entry, distance)) = near.next().filter(|near| near.1 <= reach) else {
                    return;
                };
                let other = context.neighbours.job_of(entry, salt, near.len());
                let node = routes.node(other);
                if routes.has_room(node.route, least_room) {
                    break (other, *node, distance);
                }
            };
            let (charge, least) = (self.overload_charge(node.route), factor * f64::from(distance));
            if charge + rate * (least - node.leg) < self.criteria.limit {
                self.try_behind(other, charge);
            }
            if charge + rate * (least - self.routes.node(node.before).leg) < self.criteria.limit {
                self.try_behind(node.before, charge);
            }
        }
    }
}
