//! Who may do what.
//!
//! Any web page that the user visits can send requests to this machine. Checking `Origin` turns
//! those away, and checking `Host` turns away a page whose own name has been pointed here.

use std::net::IpAddr;

use hyper::header::{self, HeaderMap, HeaderValue};
use hyper::http::uri::Authority;
use hyper::{Method, StatusCode};
use subtle::ConstantTimeEq;

use crate::api::{self, Run};
use crate::http::{Refusal, Request, Response};

const POLICY: &str = "default-src 'self'; img-src data:; frame-ancestors 'none'";

pub(crate) struct Guard {
    address: IpAddr,
    token: String,
}

/// Answers a request if the guard admits it, and otherwise says why not.
pub(crate) async fn answer(guard: &Guard, run: &Run, request: Request) -> Response {
    let answer = async {
        guard.admit(request.method(), request.headers())?;
        api::answer(run, request).await
    };
    let mut response = answer.await.unwrap_or_else(Response::from);
    let challenge = (response.status() == StatusCode::UNAUTHORIZED)
        .then_some((header::WWW_AUTHENTICATE, "Bearer"));
    let always = [
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::CACHE_CONTROL, "no-store"),
    ];
    for (name, value) in always.into_iter().chain(challenge) {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response
}

impl Guard {
    pub(crate) fn new(address: IpAddr, token: &str) -> Self {
        Self { address, token: token.to_owned() }
    }

    fn admit(&self, method: &Method, headers: &HeaderMap) -> Result<(), Refusal> {
        let value = |name| headers.get(name).map(HeaderValue::as_bytes);
        let Some(host) = value(header::HOST).filter(|host| self.is_own(host)) else {
            let cause = "foreign Host header: use localhost or the address that twohop printed";
            return Err(Refusal::new(StatusCode::FORBIDDEN, cause));
        };
        if value(header::ORIGIN).is_some_and(|origin| origin.strip_prefix(b"http://") != Some(host))
        {
            return Err(Refusal::new(StatusCode::FORBIDDEN, "foreign Origin header"));
        }
        let token = value(header::AUTHORIZATION).and_then(|value| value.strip_prefix(b"Bearer "));
        if method.is_safe() || token.is_some_and(|token| token.ct_eq(self.token.as_bytes()).into())
        {
            return Ok(());
        }
        let cause = "a change needs the run's token: open the whole address that twohop printed, \
                     or send `Authorization: Bearer TOKEN`";
        Err(Refusal::new(StatusCode::UNAUTHORIZED, cause))
    }

    /// Any port will do, since Docker and SSH forward from ports of their own.
    fn is_own(&self, host: &[u8]) -> bool {
        let Ok(authority) = Authority::try_from(host) else { return false };
        match authority.host().trim_matches(['[', ']']).parse::<IpAddr>() {
            _ if host.contains(&b'@') => false,
            Ok(ip) => ip.is_loopback() || (ip == self.address && !ip.is_unspecified()),
            Err(_) => authority.host().eq_ignore_ascii_case("localhost"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_loopback_and_the_bound_address_are_own_hosts() {
        let guard = Guard::new([192, 0, 2, 7].into(), "token");
        for host in ["localhost", "LOCALHOST:80", "127.0.0.1:9000", "[::1]:9000", "192.0.2.7:1"] {
            assert!(guard.is_own(host.as_bytes()), "{host}");
        }
        for host in ["", "example.com", "localhost.example.com", "a@localhost", "192.0.2.8"] {
            assert!(!guard.is_own(host.as_bytes()), "{host}");
        }
    }
}
