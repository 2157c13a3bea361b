//! Frames from process to process on the virtual clock: one connection for each direction.
//!
//! A frame is written the moment it is posted, and read only when a step needs it. So the usual
//! frame costs one system call at each end, and wakes no task and no process.

use std::io;
use std::sync::Arc;

use subtle::ConstantTimeEq;
use tokio::sync::mpsc::{UnboundedSender, unbounded_channel};
use tokio::task::JoinSet;
use twohop_engine::host::{Inbox, Post};
use twohop_engine::transport::{self, Address, Connection, Incoming, Outgoing, RunKey, invalid};
use twohop_x2::Endpoint;

use super::listener::{Listener, connect, serve_all};
use super::peers::Directory;

/// Admits the run's nodes for as long as `tasks` lives.
pub(super) fn inbox(listener: Listener, key: RunKey, tasks: &mut JoinSet<()>) -> Inbox {
    let (admitted, newcomers) = unbounded_channel();
    tasks.spawn(serve_all(listener, move |connection| admit(connection, key, admitted.clone())));
    transport::inbox(newcomers)
}

async fn admit(
    mut connection: Connection,
    key: RunKey,
    admitted: UnboundedSender<Incoming>,
) -> io::Result<()> {
    if !bool::from(connection.greeting::<RunKey>().await?.ct_eq(&key)) {
        return Err(invalid("it is not of this run"));
    }
    drop(admitted.send(connection.into_incoming()?));
    Ok(())
}

pub(super) fn post(key: RunKey, directory: Directory) -> Post {
    let mut tasks = JoinSet::new();
    transport::post(Box::new(move |to| {
        Some(open(to, *directory.entries().get(&to)?, key, &mut tasks))
    }))
}

/// Starts to connect, and goes on writing for as long as `tasks` lives.
fn open(to: Endpoint, address: Address, key: RunKey, tasks: &mut JoinSet<()>) -> Arc<Outgoing> {
    let outgoing = Arc::new(Outgoing::new(key));
    let shared = Arc::clone(&outgoing);
    tasks.spawn(async move {
        if let Err(error) = async { shared.keep_writing(connect(address).await?).await }.await {
            tracing::warn!("cannot reach {to} at {address}: {error}");
        }
    });
    outgoing
}

#[cfg(test)]
mod tests {
    use std::net::Ipv4Addr;
    use std::time::Duration;

    use twohop_engine::wire::{Frame, Parcel, Plane};
    use twohop_input::Time;
    use twohop_x2::{Encoded, Pdu, Report};

    use super::*;

    #[tokio::test]
    async fn more_than_the_sockets_hold_arrives_in_order_and_only_with_the_key() {
        let tcp = tokio::net::TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await.unwrap();
        flood(Listener::Ip(tcp)).await;
        flood(Listener::bind(Ipv4Addr::LOCALHOST.into(), rand::random()).unwrap()).await;
    }

    async fn flood(listener: Listener) {
        let (me, directory, mut tasks) = (Endpoint::Relay(0), Directory::default(), JoinSet::new());
        directory.entries().insert(me, listener.address().unwrap());
        let Inbox::Virtual(mut fetch) = inbox(listener, [7; 16], &mut tasks) else { panic!() };
        let frame = |serial| {
            let (mut report, now) = (Report::new(Time::ZERO, Vec::new()), Time::ZERO);
            report.note = vec![1; 200_000];
            let payload = Encoded::new(&Pdu::Report(report));
            let parcel = Parcel { route: None, payload };
            Frame {
                plane: Plane::X2,
                from: me,
                serial,
                sent: now,
                posted: now,
                arrival: now,
                parcel,
            }
        };
        let [mut stranger, mut peer] = [8, 7].map(|key| post([key; 16], directory.clone()));
        stranger(vec![(me, frame(999))]);
        peer((0..100).map(|serial| (me, frame(serial))).collect());

        let mut serials = Vec::new();
        while serials.len() < 100 {
            tokio::time::sleep(Duration::from_millis(1)).await;
            let mut frames = Vec::new();
            fetch(&mut frames);
            serials.extend(frames.iter().map(|frame| frame.serial));
        }
        assert_eq!(serials, Vec::from_iter(0..100));
    }
}
