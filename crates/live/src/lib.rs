//! The browser console and HTTP API of a live twohop run.
//!
//! The server has a thread of its own and only ever reads the run's latest snapshot, so no client
//! can hold the run up.
//!
//! ```
//! use std::net::TcpListener;
//!
//! use twohop_emulator::{CancellationToken, Emulation, Scenario, new_token};
//! use twohop_live::Console;
//!
//! let stop = CancellationToken::new();
//! let (emulation, remote) = Emulation::new(&Scenario::default())?.cancel_on(stop.clone()).live();
//! let listener = TcpListener::bind("127.0.0.1:0")?;
//! let console = Console::serve(listener, &new_token(), remote, stop.clone())?;
//! println!("open {}", console.url());
//!
//! // The page's Stop button does the same.
//! stop.cancel();
//! emulation.run()?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod api;
mod guard;
mod history;
mod http;
mod page;

use std::fmt::Write;
use std::io;
use std::net::{Ipv4Addr, SocketAddr, TcpListener};
use std::sync::Arc;
use std::thread::{self, JoinHandle};

use twohop_emulator::{CancellationToken, Remote};

use crate::api::Run;
use crate::guard::Guard;
use crate::history::History;

/// A running console. Dropping it closes the listener and every connection.
#[derive(Debug)]
pub struct Console {
    url: String,
    closing: CancellationToken,
    thread: Option<JoinHandle<()>>,
}

impl Console {
    /// Serves the page and the API on `listener`. Requests that change the run must carry `token`;
    /// one that stops it cancels `stop`.
    ///
    /// # Errors
    ///
    /// If the system refuses a thread or the use of the listener.
    pub fn serve(
        listener: TcpListener,
        token: &str,
        remote: Remote,
        stop: CancellationToken,
    ) -> io::Result<Self> {
        let address = listener.local_addr()?;
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        listener.set_nonblocking(true)?;
        let listener = {
            let _context = runtime.enter();
            tokio::net::TcpListener::from_std(listener)?
        };

        let history = History::default();
        runtime.spawn(history.clone().follow(remote.snapshots()));
        let shared = Arc::new((Guard::new(address.ip(), token), Run { remote, history, stop }));
        runtime.spawn(http::serve(listener, move |request| {
            let shared = Arc::clone(&shared);
            async move { guard::answer(&shared.0, &shared.1, request).await }
        }));

        let closing = CancellationToken::new();
        let closed = closing.clone().cancelled_owned();
        let thread = thread::Builder::new()
            .name("console".into())
            .spawn(move || runtime.block_on(closed))?;
        Ok(Self { url: url(address, token), closing, thread: Some(thread) })
    }

    /// The page's address. Its fragment, which a browser never sends anywhere, holds the token.
    pub fn url(&self) -> &str {
        &self.url
    }
}

impl Drop for Console {
    fn drop(&mut self) {
        self.closing.cancel();
        drop(self.thread.take().map(JoinHandle::join));
    }
}

fn url(mut address: SocketAddr, token: &str) -> String {
    if address.ip().is_unspecified() {
        address.set_ip(Ipv4Addr::LOCALHOST.into());
    }
    token.bytes().fold(format!("http://{address}/#token="), |mut url, byte| {
        if byte.is_ascii_alphanumeric() || b"-._".contains(&byte) {
            url.push(byte.into());
        } else {
            write!(url, "%{byte:02X}").expect("a string takes any write");
        }
        url
    })
}
