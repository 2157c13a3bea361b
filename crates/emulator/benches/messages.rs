//! Messages per second between nodes that do no work, beside the same traffic on turmoil: each node
//! sends a datagram of a report's size to each of its peers every 10 ms, over links of 5 ms.

use std::cell::Cell;
use std::error::Error;
use std::net::{IpAddr, Ipv4Addr};
use std::rc::Rc;
use std::time::{Duration, Instant};

use turmoil::net::UdpSocket;
use twohop_emulator::{Emulation, Scenario};
use twohop_node::{Protocol, Transmission, View};

const PORT: u16 = 36422;

struct Idle;

impl Protocol for Idle {
    fn allocate(&mut self, _: &View, _: &mut [Transmission]) {}
}

fn main() -> Result<(), Box<dyn Error>> {
    println!("relays  messages  twohop/s  turmoil/s  ratio");
    for cells in [1, 4, 33] {
        let mut scenario = Scenario::default();
        scenario.network.cells = cells;
        let start = Instant::now();
        let summary = Emulation::new(&scenario)?.protocol(|_| Box::new(Idle)).run()?.summary;
        let ours = summary.x2_messages as f64 / start.elapsed().as_secs_f64();

        let peers = scenario.x2.neighbours.min(summary.relays - 1);
        let bytes = (summary.x2_bytes / summary.x2_messages) as usize;
        let start = Instant::now();
        let received = on_turmoil(summary.relays, peers, bytes, scenario.duration.into())?;
        let theirs = received as f64 / start.elapsed().as_secs_f64();
        let (relays, messages) = (summary.relays, summary.x2_messages);
        println!("{relays:6} {messages:9} {ours:9.0} {theirs:10.0} {:6.1}", ours / theirs);
    }
    Ok(())
}

fn on_turmoil(
    nodes: usize,
    peers: usize,
    bytes: usize,
    duration: Duration,
) -> turmoil::Result<u64> {
    let latency = Duration::from_millis(5);
    let mut simulation = turmoil::Builder::new()
        .simulation_duration(duration * 2)
        .min_message_latency(latency)
        .max_message_latency(latency)
        .build();
    let addresses: Vec<IpAddr> =
        (0..nodes).map(|node| simulation.lookup(format!("r{node}"))).collect();
    let received = Rc::new(Cell::new(0));
    for node in 0..nodes {
        let peers: Vec<_> = (1..=peers).map(|step| addresses[(node + step) % nodes]).collect();
        let received = Rc::clone(&received);
        simulation.client(format!("r{node}"), async move {
            let socket = UdpSocket::bind((Ipv4Addr::UNSPECIFIED, PORT)).await?;
            let mut timer = tokio::time::interval(Duration::from_millis(10));
            let mut buffer = vec![0; bytes];
            while turmoil::elapsed() < duration {
                timer.tick().await;
                while socket.try_recv_from(&mut buffer).is_ok() {
                    received.set(received.get() + 1);
                }
                for &peer in &peers {
                    socket.send_to(&buffer, (peer, PORT)).await?;
                }
            }
            Ok(())
        });
    }
    simulation.run()?;
    Ok(received.get())
}
