//! Chooses the steps that run on the GPU.
//!
//! A step costs one time on the CPU and another on the GPU, and a slot costs one transfer if the
//! steps that touch it are not all on one side. The least total is a minimum cut.

use super::Plan;
use petgraph::Direction::{Incoming, Outgoing};
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;

/// In nanoseconds, beyond any job and far from overflow.
const NEVER: u64 = 1 << 56;

/// In seconds.
pub struct Prices {
    /// On the CPU and on the GPU, for each step that can run on both.
    pub steps: Vec<Option<[f64; 2]>>,
    pub each_transfer: f64,
    pub transferred_byte: f64,
}

/// Whether each step runs on the GPU, and the seconds that those steps and the transfers take.
pub fn cheapest(plan: &Plan, prices: &Prices) -> (Vec<bool>, f64) {
    let nanoseconds = |seconds: f64| (seconds.min(1e5) * 1e9) as u64;
    let mut network = DiGraph::<(), u64>::new();
    let (cpu, gpu) = (network.add_node(()), network.add_node(()));
    let mut node_of = |price: &Option<[f64; 2]>| {
        let Some([on_cpu, on_gpu]) = *price else { return cpu };
        let node = network.add_node(());
        network.add_edge(cpu, node, nanoseconds(on_gpu));
        network.add_edge(node, gpu, nanoseconds(on_cpu));
        node
    };
    let nodes: Vec<NodeIndex> = prices.steps.iter().map(&mut node_of).collect();

    let mut users = vec![Vec::new(); plan.slot_bytes.len()];
    for (step, &node) in plan.steps.iter().zip(&nodes) {
        let (pixels, settings) = step.pixels_and_settings();
        pixels.iter().chain(&step.writes).for_each(|&slot| users[slot].push(node));
        settings.iter().for_each(|&slot| users[slot].push(cpu));
    }
    let transfer =
        |slot: usize| prices.each_transfer + prices.transferred_byte * plan.slot_bytes[slot] as f64;
    // Any path from one user of a slot to another crosses the one edge that has its price.
    for (slot, users) in users.iter().enumerate() {
        let (entry, exit) = (network.add_node(()), network.add_node(()));
        network.add_edge(entry, exit, nanoseconds(transfer(slot)));
        for &user in users {
            network.add_edge(user, entry, NEVER);
            network.add_edge(exit, user, NEVER);
        }
    }

    // The GPU gets the nodes that can still send it flow; a tie stays on the CPU.
    let (_, flows) = petgraph::algo::dinics(&network, cpu, gpu);
    let (mut is_on_gpu, mut found) = (vec![false; network.node_count()], vec![gpu]);
    while let Some(node) = found.pop() {
        if !std::mem::replace(&mut is_on_gpu[node.index()], true) {
            let unfilled = network.edges_directed(node, Incoming);
            let unfilled = unfilled.filter(|edge| flows[edge.id().index()] < *edge.weight());
            let used = network.edges_directed(node, Outgoing);
            let used = used.filter(|edge| flows[edge.id().index()] > 0);
            found.extend(unfilled.map(|edge| edge.source()).chain(used.map(|edge| edge.target())));
        }
    }
    let side = |node: &NodeIndex| is_on_gpu[node.index()];
    let crosses = |slot: &usize| users[*slot].iter().any(|it| side(it) != side(&users[*slot][0]));
    let shaders = prices.steps.iter().zip(&nodes).filter(|(_, node)| side(node));
    let shaders = shaders.filter_map(|(price, _)| price.map(|[_, on_gpu]| on_gpu));
    let seconds = shaders.chain((0..users.len()).filter(crosses).map(transfer)).sum();
    (nodes.iter().map(side).collect(), seconds)
}
