//! A map of named places in an R-tree and a graph, which answers routes while places are added.

use std::collections::BTreeMap;

use fastrand::Rng;
use petgraph::algo::astar;
use petgraph::graph::{NodeIndex, UnGraph};
use rstar::RTree;
use rstar::primitives::GeomWithData;

use crate::log_lines::WORDS;

type Point = [i32; 2];

#[derive(Default)]
struct Map {
    roads: UnGraph<(Point, String), i32>,
    places: RTree<GeomWithData<Point, NodeIndex>>,
}

impl Map {
    fn add_place(&mut self, random: &mut Rng) {
        let at = point(random);
        let name = format!("{} {}", random.choice(WORDS).unwrap(), random.u16(..));
        let place = self.roads.add_node((at, name));
        for near in self.places.nearest_neighbor_iter(at).take(3) {
            let length = distance(at, *near.geom());
            self.roads.add_edge(place, near.data, length);
        }
        self.places.insert(GeomWithData::new(at, place));
    }

    fn directions(&self, ends: [Point; 2]) -> Vec<String> {
        let [from, to] = ends.map(|end| self.places.nearest_neighbor(end).unwrap().data);
        let left = |place: NodeIndex| distance(self.roads[place].0, self.roads[to].0);
        let route = astar(
            &self.roads,
            from,
            |at| at == to,
            |road| *road.weight(),
            left,
        );
        let places = route.unwrap().1.into_iter();
        places.map(|place| self.roads[place].1.clone()).collect()
    }
}

pub(crate) fn run(random: &mut Rng) {
    let mut map = Map::default();
    let mut places = Vec::new();
    // The first map is loaded in bulk: a grid of streets.
    for (row, column) in (0..110).flat_map(|row| (0..110).map(move |column| (row, column))) {
        let at = [row * 90 + random.i32(0..40), column * 90];
        let place = map.roads.add_node((at, String::new()));
        for back in [(column > 0, 1), (row > 0, 110)] {
            if let (true, step) = back {
                let other = NodeIndex::new(place.index() - step);
                let length = distance(at, map.roads[other].0) + random.i32(0..60);
                map.roads.add_edge(place, other, length);
            }
        }
        places.push(GeomWithData::new(at, place));
    }
    map.places = RTree::bulk_load(places);
    let mut saved = BTreeMap::new();
    for _ in 0..60 {
        for _ in 0..random.u8(..30) {
            map.add_place(random);
        }
        let route = map.directions([point(random), point(random)]);
        saved.insert(random.u8(..16), route);
    }
}

fn point(random: &mut Rng) -> Point {
    [random.i32(0..10_000), random.i32(0..10_000)]
}

fn distance(from: Point, to: Point) -> i32 {
    from[0].abs_diff(to[0]).max(from[1].abs_diff(to[1])) as i32
}
