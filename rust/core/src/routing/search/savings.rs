//! First routes for equal vehicles, by the savings of Clarke and Wright (1964).

use std::collections::VecDeque;

use super::context::Context;
use crate::Result;
use crate::control::Control;
use crate::routing::segment::Segment;
use crate::routing::{Activity, Route};

struct Chain<S> {
    jobs: VecDeque<u32>,
    weight: i64,
    segment: S,
}

/// Whether routes can be made by joining jobs end to end, and given to any vehicle.
pub fn savings_apply(context: &Context) -> bool {
    matches!(&context.types[..], [only] if !only.under_way)
        && !(context.needs_schedule || context.has_reloads || context.has_prizes)
        && context.problem.shipments.is_empty()
        && (0..context.job_count()).all(|job| context.loss(job) == 1)
}

/// Routes that hold, for as many jobs as the vehicles suffice for.
pub fn savings<S: Segment>(context: &Context, control: Control) -> Result<Vec<Route>> {
    let (of, place) = (&context.types[0], |job: u32| context.task(job).place);
    let leg = |from, to| context.leg::<S>(of, from, to, context.distance::<S>(of, from, to));
    let [opening, closing] = S::of_vehicle(context.source(), context.vehicle(0));
    let holds = |first: u32, segment: S, last: u32, weight: i64| {
        let whole = opening.then(leg(of.start, place(first)), segment);
        weight <= of.room && whole.then(leg(place(last), of.end), closing).is_feasible(&of.limits)
    };
    let mut chains: Vec<_> = (0..context.job_count())
        .map(|job| {
            let (weight, segment) = (context.task(job).weight, context.segment::<S>(job));
            let fits = context.compatibility.allows(job, 0) && holds(job, segment, job, weight);
            Chain { jobs: fits.then_some(job).into_iter().collect(), weight, segment }
        })
        .collect();
    let mut chain_of: Vec<_> = (0..chains.len()).collect();
    let may_turn = !S::SEQUENCED && context.roads.distances().is_symmetric() && of.start == of.end;
    for (from, to) in links_by_saving(context, control)? {
        let Ok([head, tail]) = chains.get_disjoint_mut([from, to].map(|j| chain_of[j as usize]))
        else {
            continue;
        };
        let weight = head.weight + tail.weight;
        if may_turn && weight <= of.room {
            if head.jobs.front() == Some(&from) {
                head.jobs.make_contiguous().reverse();
            }
            if tail.jobs.back() == Some(&to) {
                tail.jobs.make_contiguous().reverse();
            }
        }
        if (head.jobs.back(), tail.jobs.front()) != (Some(&from), Some(&to)) {
            continue;
        }
        let segment = head.segment.then(leg(place(from), place(to)), tail.segment);
        if holds(head.jobs[0], segment, tail.jobs[tail.jobs.len() - 1], weight) {
            let kept = chain_of[from as usize];
            tail.jobs.iter().for_each(|&job| chain_of[job as usize] = kept);
            head.jobs.append(&mut tail.jobs);
            (head.weight, head.segment) = (weight, segment);
        }
    }
    chains.retain(|chain| !chain.jobs.is_empty());
    chains.sort_by_key(|chain| std::cmp::Reverse((chain.weight, chain.jobs.len())));
    let routes =
        chains.into_iter().map(|chain| chain.jobs.into_iter().map(Activity::Job).collect());
    Ok(routes.take(context.type_of.len()).collect())
}

/// Pairs of near jobs, by how much shorter one route through both is than two.
fn links_by_saving(context: &Context, control: Control) -> Result<Vec<(u32, u32)>> {
    let (of, mut links) = (&context.types[0], Vec::new());
    let place = |job: u32| context.task(job).place;
    for from in 0..context.job_count() {
        control.check()?;
        let home = context.plain_distance(place(from), of.end);
        for to in context.neighbours.links(from) {
            let leg = context.plain_distance(place(from), place(to));
            let saving = home + context.plain_distance(of.start, place(to)) - leg;
            // Jobs at one address are joined first.
            let saving = if leg == 0.0 { f32::INFINITY } else { saving as f32 };
            links.extend((saving >= 0.0).then_some((!saving.to_bits(), from, to)));
        }
    }
    links.sort_unstable();
    Ok(links.into_iter().map(|(_, from, to)| (from, to)).collect())
}
