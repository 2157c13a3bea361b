//! Node processes that the harness starts itself.

use std::net::SocketAddr;
use std::process::Stdio;

use tokio::process::{Child, Command};
use twohop_engine::Doing;
use twohop_engine::fleet::{EventSender, HostEvent};
use twohop_engine::transport::Address;
use twohop_x2::Endpoint;

use crate::{Error, Program};

/// Each costs the harness two file descriptors, and some systems allow a process only 1024.
pub(super) const LIMIT: usize = 400;
/// Tells a child of a second, faster way to its harness.
const SHORTCUT: &str = "TWOHOP_HARNESS_SOCKET";

/// That way, if this process is a child of the harness at `harness`.
pub(super) fn shortcut_to(harness: &str) -> Option<Address> {
    let (of, shortcut): (String, _) = serde_json::from_str(&std::env::var(SHORTCUT).ok()?).ok()?;
    (of == harness).then_some(shortcut)
}

pub(super) fn spawn(
    program: &Program,
    node: Endpoint,
    (harness, shortcut): (SocketAddr, Address),
    token: &str,
) -> Result<Child, Error> {
    let (role, id) = match node {
        Endpoint::Relay(id) => ("relay", id),
        Endpoint::Enb(id) => ("enb", id),
    };
    let mut command = Command::from(program.command());
    command
        .args([role, "--harness", &harness.to_string(), "--id", &id.to_string()])
        // Unlike an argument, the environment is hidden from other users.
        .env("TWOHOP_TOKEN", token)
        .env(SHORTCUT, serde_json::json!([harness.to_string(), shortcut]).to_string())
        .stdin(Stdio::null())
        .stdout(Stdio::null())
        .kill_on_drop(true);
    // Ctrl-C then reaches the harness alone, which ends the run in good order.
    #[cfg(unix)]
    command.process_group(0);
    command.spawn().doing(|| format!("start a process for {node}"))
}

pub(super) async fn watch(mut child: Child, node_index: usize, feed: EventSender) {
    let status = child.wait().await.map_or_else(|error| error.to_string(), |s| s.to_string());
    drop(feed.send((node_index, HostEvent::Exited(status))));
}
