//! The jobs near each job, found when first asked for.
//!
//! A list names addresses, not jobs, so a crowd of jobs at one address cannot fill it.

use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

use crate::NOWHERE;
use crate::problem::{Distances, nearest_among};

const ADDRESSES: usize = 48;

/// More jobs than this at one address are a crowd.
const CROWD: usize = 6;

/// Marks an entry of a list that is an address with several jobs, where others are one job.
const SHARED: u32 = 1 << 31;

/// A list has entries with their distances, nearest first.
type List = Box<[(u32, f32)]>;

pub struct Neighbours {
    distances: Arc<Distances>,
    /// The place of each job.
    places: Vec<u32>,
    address_of: Vec<u32>,
    /// For the first place of each address, that address.
    address_at: Vec<u32>,
    /// The jobs by address, and where those of each address begin.
    jobs: Vec<u32>,
    starts: Vec<u32>,
    lists: Vec<OnceLock<List>>,
}

impl Neighbours {
    pub fn new(distances: Arc<Distances>, places: Vec<u32>) -> Self {
        let (address_of, address_at, count) = addresses(&distances, &places);
        let mut starts = vec![0; count + 1];
        address_of.iter().for_each(|&address| starts[address as usize] += 1);
        (0..count).for_each(|address| starts[address + 1] += starts[address]);
        let mut jobs = vec![0; address_of.len()];
        for (job, &address) in (0..).zip(&address_of) {
            starts[address as usize] -= 1;
            jobs[starts[address as usize] as usize] = job;
        }
        let lists = vec![OnceLock::new(); count];
        Self { distances, places, address_of, address_at, jobs, starts, lists }
    }

    pub fn address_of(&self, job: u32) -> u32 {
        self.address_of[job as usize]
    }

    pub fn address_count(&self) -> usize {
        self.lists.len()
    }

    /// The neighbours of a job, nearest first. `salt` picks among the jobs of an address.
    #[inline(always)]
    pub fn of(&self, job: u32, salt: u32) -> impl Iterator<Item = u32> {
        let entries = self.list(job).iter().enumerate();
        entries.map(move |(slot, entry)| self.job_of(entry.0, salt, slot))
    }

    /// Entries for [`Self::job_of`], with their distances.
    #[inline(always)]
    pub fn list(&self, job: u32) -> &[(u32, f32)] {
        self.lists[self.address_of(job) as usize].get_or_init(|| self.find(job))
    }

    #[inline(always)]
    pub fn job_of(&self, entry: u32, salt: u32, slot: usize) -> u32 {
        if entry < SHARED {
            return entry;
        }
        let jobs = self.at(entry - SHARED);
        let draw = salt.wrapping_add((slot as u32).wrapping_mul(0x9e37_79b9));
        jobs[((u64::from(draw) * jobs.len() as u64) >> 32) as usize]
    }

    /// The other jobs at the job's address and at the near ones, each after its entry. Where a crowd
    /// is at one address, its first job stands for an entry that picks any of them.
    pub fn spelt_out(&self, job: u32) -> Vec<(u32, u32)> {
        let (mut found, mut last) = (Vec::with_capacity(2 * ADDRESSES), NOWHERE);
        for &(entry, _) in self.list(job) {
            let jobs =
                if entry < SHARED { std::slice::from_ref(&entry) } else { self.at(entry - SHARED) };
            if jobs.len() > CROWD {
                found.push((entry, jobs[0]));
            } else if entry != last {
                found.extend(
                    jobs.iter().filter(|&&other| other != job).map(|&other| (other, other)),
                );
            }
            last = entry;
        }
        found
    }

    /// The jobs that may follow one in a first route: the next at its address, and if it is the
    /// first or the last there, those at the ends of other addresses.
    pub fn links(&self, job: u32) -> impl Iterator<Item = u32> {
        let mates = self.at(self.address_of(job));
        let index = mates.partition_point(|&mate| mate > job);
        let is_inside = index > 0 && index + 1 < mates.len();
        let near = self.of(job, 0).take(if is_inside { 0 } else { usize::MAX });
        let others =
            near.map(|near| self.at(self.address_of(near))).filter(move |all| all[0] != mates[0]);
        let ends = others.flat_map(|all| all.iter().step_by((all.len() - 1).max(1)));
        mates.get(index + 1).into_iter().chain(ends).copied()
    }

    fn at(&self, address: u32) -> &[u32] {
        let address = address as usize;
        &self.jobs[self.starts[address] as usize..self.starts[address + 1] as usize]
    }

    #[cold]
    fn find(&self, job: u32) -> List {
        let own = self.address_of(job);
        let from = self.places[self.at(own)[0] as usize];
        let is_other = |place: u32| ![NOWHERE, own].contains(&self.address_at[place as usize]);
        let near = nearest_among(&self.distances, from, ADDRESSES + 1, is_other);
        let mut near: Vec<_> = near.map(|(gap, at)| (gap, self.address_at[at as usize])).collect();
        // The order of places depends on locations that no job has, such as those of orders still
        // to come. It must decide neither a tie in the list, nor one at its end.
        near.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        if let Some(&(beyond, _)) = near.get(ADDRESSES) {
            let nearer = near.partition_point(|entry| entry.0 < beyond);
            near.truncate(if nearer >= ADDRESSES / 2 { nearer } else { ADDRESSES });
        }
        let others = near.into_iter().map(|(distance, address)| match address {
            address if self.at(address).len() > 1 => (SHARED + address, distance as f32),
            address => (self.at(address)[0], distance as f32),
        });
        let mates = Some(self.at(own).len().min(4)).filter(|&count| count > 1);
        std::iter::repeat_n((SHARED + own, 0.0), mates.unwrap_or(0)).chain(others).collect()
    }
}

/// Each job's address, the address that each place stands for, and how many there are.
///
/// Places are one address if they are no way apart, and equally far from two landmarks.
fn addresses(distances: &Distances, places: &[u32]) -> (Vec<u32>, Vec<u32>, usize) {
    let size = distances.size();
    let leg = |from, to| if from == to { 0.0 } else { distances.get(from, to) };
    let (mut known, mut address_at) = (vec![NOWHERE; size], vec![NOWHERE; size]);
    let (mut firsts, mut count) = (HashMap::with_capacity(places.len()), 0);
    let address_of = places.iter().map(|&place| {
        if known[place as usize] == NOWHERE {
            let [a, b] = [0, size as u32 / 3].map(|landmark| leg(landmark, place).to_bits());
            let slot = firsts.entry(a ^ b.rotate_left(32)).or_insert(place);
            let first = *slot;
            if first != place && leg(first, place) + leg(place, first) == 0.0 {
                known[place as usize] = known[first as usize];
            } else {
                (known[place as usize], address_at[place as usize], *slot) = (count, count, place);
                count += 1;
            }
        }
        known[place as usize]
    });
    (address_of.collect(), address_at, count as usize)
}
