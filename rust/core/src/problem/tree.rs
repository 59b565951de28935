//! A k-d tree whose leaves are runs of consecutive places.
//!
//! The tree is what orders the places, so one word of an ant's visited set covers one leaf, and a
//! search skips the regions that the ant has finished. Library trees offer neither.

use super::metric::{Metric, Point};

/// Places in a leaf, and bits in a word of a visited set.
pub const LEAF: usize = 32;

#[derive(Clone)]
struct Node {
    low: Point,
    high: Point,
    leaves: std::ops::Range<u32>,
    /// The first child follows its parent.
    second_child: u32,
}

#[derive(Clone)]
pub struct Tree {
    nodes: Vec<Node>,
}

/// One search for the places nearest to a point.
pub trait Query {
    /// Places at this distance or beyond are of no interest.
    fn radius(&self) -> f64;
    /// Whether any of these leaves may hold a place of interest.
    fn wants(&self, leaves: std::ops::Range<usize>) -> bool;
    fn visit(&mut self, leaf: usize);
}

impl Tree {
    /// Builds the tree, and returns with it the index in `points` of each place.
    pub fn build(points: &[Point]) -> (Self, Vec<u32>) {
        let mut order: Vec<u32> = (0..points.len() as u32).collect();
        let mut tree = Self { nodes: Vec::new() };
        tree.split(points, &mut order, 0);
        (tree, order)
    }

    fn split(&mut self, points: &[Point], sites: &mut [u32], first_leaf: u32) {
        let (mut low, mut high) = ([f64::INFINITY; 3], [f64::NEG_INFINITY; 3]);
        for &site in sites.iter() {
            for (axis, &x) in points[site as usize].iter().enumerate() {
                low[axis] = low[axis].min(x);
                high[axis] = high[axis].max(x);
            }
        }
        let count = sites.len().div_ceil(LEAF) as u32;
        let node = self.nodes.len();
        let leaves = first_leaf..first_leaf + count;
        self.nodes.push(Node { low, high, leaves, second_child: 0 });
        if count == 1 {
            // The order that selection leaves behind may change with the compiler.
            sites.sort_unstable();
            return;
        }
        let extent = |axis: usize| high[axis] - low[axis];
        let axis = (1..3).fold(0, |widest, a| if extent(a) > extent(widest) { a } else { widest });
        let middle = (count / 2) as usize * LEAF;
        sites.select_nth_unstable_by(middle, |&a, &b| {
            points[a as usize][axis].total_cmp(&points[b as usize][axis]).then(a.cmp(&b))
        });
        let (left, right) = sites.split_at_mut(middle);
        self.split(points, left, first_leaf);
        self.nodes[node].second_child = self.nodes.len() as u32;
        self.split(points, right, first_leaf + count / 2);
    }

    /// Visits every wanted leaf within the query's radius of `from`, nearer branches first.
    pub fn search(&self, metric: Metric, from: &Point, query: &mut impl Query) {
        self.descend(0, metric, from, query);
    }

    fn descend(&self, index: usize, metric: Metric, from: &Point, query: &mut impl Query) {
        let node = &self.nodes[index];
        if node.second_child == 0 {
            return query.visit(node.leaves.start as usize);
        }
        let [mut near, mut far] = [index + 1, node.second_child as usize].map(|child| {
            let Node { low, high, leaves, .. } = &self.nodes[child];
            if !query.wants(leaves.start as usize..leaves.end as usize) {
                return (f64::INFINITY, child);
            }
            let clamp = |axis: usize| {
                let above = if from[axis] > low[axis] { from[axis] } else { low[axis] };
                if above < high[axis] { above } else { high[axis] }
            };
            (metric.between(from, &[clamp(0), clamp(1), clamp(2)]), child)
        });
        if far.0 < near.0 {
            std::mem::swap(&mut near, &mut far);
        }
        for (gap, child) in [near, far] {
            if gap < query.radius() {
                self.descend(child, metric, from, query);
            }
        }
    }

    /// No two places are further apart than this.
    pub fn diameter(&self, metric: Metric) -> f64 {
        metric.between(&self.nodes[0].low, &self.nodes[0].high)
    }
}
