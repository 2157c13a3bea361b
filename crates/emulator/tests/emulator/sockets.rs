//! Hosts that join over loopback sockets, here from threads.

use std::io::{Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use twohop_emulator::{Clock, Error, Member, Rendezvous, Role};
use twohop_x2::codec;

use crate::support::{EVENTFUL, Run, emulation};

const TOKEN: &str = "secret";

fn listen() -> Rendezvous {
    Rendezvous::listen("127.0.0.1:0", TOKEN).unwrap()
}

fn join(address: SocketAddr, relays: usize, enbs: usize) -> Vec<JoinHandle<Result<(), Error>>> {
    let roles = [Role::Relay].repeat(relays).into_iter().chain([Role::Enb].repeat(enbs));
    roles
        .map(|role| thread::spawn(move || Member::new(role, address.to_string(), TOKEN).run()))
        .collect()
}

#[test]
fn sockets_give_the_same_bytes_as_channels() {
    for routing in ["direct", "via-enb"] {
        let toml = EVENTFUL.replace("neighbours", &format!("routing = '{routing}', neighbours"));
        let rendezvous = listen();
        let members = join(rendezvous.address(), 6, 2);
        Run::with(emulation(&toml).distributed(rendezvous)).assert_same_bytes(&Run::of(&toml));
        members.into_iter().for_each(|member| member.join().unwrap().unwrap());
    }
}

#[test]
fn the_wall_clock_traces_what_really_arrived() {
    let rendezvous = listen();
    join(rendezvous.address(), 3, 1);
    let toml = "duration = '500ms'\nx2.links = [{ from = 'r0', to = 'r1', loss = '100%' }]";
    let run = Run::with(emulation(toml).clock(Clock::Wall).distributed(rendezvous));

    let rows = run.rows("x2.csv");
    let (cut, open): (Vec<_>, Vec<_>) =
        rows.iter().partition(|row| matches!(row.link(), ("r0", "r1") | ("r1", "r0")));
    assert!(!cut.is_empty() && cut.iter().all(|row| row.lost()));
    let arrived: Vec<_> = open.iter().filter(|row| !row.lost()).collect();
    assert!(arrived.len() > open.len() / 2 && arrived.iter().all(|row| row.delay_us() >= 5000.0));
    assert!(!run.summary.partial && run.summary.delivered_bps > 0.0);
}

#[test]
fn strangers_are_refused_and_disturb_nothing() {
    let (rendezvous, toml) = (listen(), "duration = '100ms'");
    let address = rendezvous.address();
    let running = thread::spawn(move || Run::with(emulation(toml).distributed(rendezvous)));

    let _silent = TcpStream::connect(address).unwrap();
    let answer_to = |bytes: &[u8]| {
        let (mut stream, mut answer) = (TcpStream::connect(address).unwrap(), Vec::new());
        stream.write_all(bytes).unwrap();
        // A reset is a refusal too.
        drop(stream.read_to_end(&mut answer));
        String::from_utf8_lossy(&answer).into_owned()
    };
    let framed = |body: &[u8]| [&(body.len() as u32).to_be_bytes()[..], body].concat();
    assert_eq!(answer_to(b"GET / HTTP/1.1\r\n\r\n"), "");
    assert_eq!(answer_to(&u32::MAX.to_be_bytes()), "");
    assert_eq!(answer_to(&framed(&[codec::VERSION, 255, 255])), "");
    let old_hello = ("0.0.0", TOKEN, Role::Relay, None::<u32>, address, address);
    assert!(answer_to(&framed(&codec::encode(&old_hello))).contains(env!("CARGO_PKG_VERSION")));

    let refusal = |member: Member| member.run().unwrap_err().to_string();
    assert!(
        refusal(Member::new(Role::Relay, address.to_string(), "guess")).contains("token is wrong")
    );
    let absent = Member::new(Role::Relay, address.to_string(), TOKEN).id(Some(3));
    assert!(refusal(absent).contains("no such node"));

    join(address, 3, 1);
    running.join().unwrap().assert_same_bytes(&Run::of(toml));
}

#[test]
fn nodes_that_never_come_are_named() {
    let rendezvous = listen().patience(Duration::from_millis(50));
    let error = emulation("").distributed(rendezvous).run().unwrap_err();
    assert_eq!(error.to_string(), "r0, r1, r2, enb0 did not join within 50ms");
}
