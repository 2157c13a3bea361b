//! `twohop run --live`.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::{Child, Stdio};

use crate::sandbox::Sandbox;

/// A live run never ends by itself, so a failed test must end it.
struct Live(Child);

impl Drop for Live {
    fn drop(&mut self) {
        drop((self.0.kill(), self.0.wait()));
    }
}

#[test]
fn the_printed_address_steers_the_run_and_the_saved_scenario_plays_again() {
    for options in ["", "--processes"] {
        let sandbox = Sandbox::new();
        let mut command = sandbox.command(&format!("run --live --speed 0.5 --out out {options}"));
        let mut live = Live(command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap());
        let mut lines = BufReader::new(live.0.stdout.take().unwrap()).lines();
        let line = lines.next().unwrap().unwrap();
        let (address, token) =
            line.split_once("http://").unwrap().1.split_once("/#token=").unwrap();
        assert!(address.starts_with("127.0.0.1:"));

        for (path, body) in [("events", r#"{"action": "crash", "relay": "r2"}"#), ("stop", "")] {
            let request = format!(
                "POST /api/{path} HTTP/1.0\r\nHost: {address}\r\nAuthorization: Bearer {token}\r\n\
                 Content-Length: {}\r\n\r\n{body}",
                body.len()
            );
            let (mut client, mut answer) = (TcpStream::connect(address).unwrap(), String::new());
            client.write_all(request.as_bytes()).unwrap();
            client.read_to_string(&mut answer).unwrap();
            assert!(answer.starts_with("HTTP/1.0 20"), "{answer}");
        }
        assert!(live.0.wait().unwrap().success());

        sandbox.succeed("run out/scenario.toml --out again");
        for dir in ["out", "again"] {
            assert!(sandbox.read(&format!("{dir}/report.html")).contains("crash r2"));
        }
    }
}

#[test]
fn a_console_that_cannot_start_is_refused_before_the_run() {
    let (sandbox, taken) = (Sandbox::new(), TcpListener::bind("127.0.0.1:0").unwrap());
    let address = taken.local_addr().unwrap();
    sandbox.refuse(&format!("run --live --live-listen {address}"), &["cannot listen"]);
    sandbox.refuse("run --live --speed 0", &["speed"]);
    sandbox.refuse("run --speed 2", &["--live"]);
    assert!(!sandbox.path("results").exists());
}
