//! IPv4 packets that each hold one SCTP DATA chunk (RFC 9260).

use std::net::Ipv4Addr;

const X2AP_PORT: u16 = 36_422;
const X2AP_PAYLOAD_ID: u32 = 27;
const IP_HEADER_BYTES: usize = 20;
const CHUNK_HEADER_BYTES: usize = 16;

/// One direction of an association.
#[derive(Debug)]
pub(super) struct Stream {
    from: Ipv4Addr,
    to: Ipv4Addr,
    /// Wireshark tells associations apart by this alone, and would take a second stream with the
    /// same tag for retransmissions.
    verification_tag: u32,
    sent: u32,
}

impl Stream {
    pub(super) fn new(from: Ipv4Addr, to: Ipv4Addr, verification_tag: u32) -> Self {
        Self { from, to, verification_tag, sent: 0 }
    }

    pub(super) fn packet(&mut self, payload: &[u8]) -> Vec<u8> {
        let segment = self.segment(payload);
        self.sent = self.sent.wrapping_add(1);
        [self.ip_header(segment.len()), segment].concat()
    }

    fn segment(&self, payload: &[u8]) -> Vec<u8> {
        const UNFRAGMENTED_DATA: [u8; 2] = [0, 0b11];
        const STREAM_ID: u16 = 0;
        let mut segment = [
            &X2AP_PORT.to_be_bytes()[..],
            &X2AP_PORT.to_be_bytes(),
            &self.verification_tag.to_be_bytes(),
            &[0; 4],
            &UNFRAGMENTED_DATA,
            &((CHUNK_HEADER_BYTES + payload.len()) as u16).to_be_bytes(),
            &self.sent.to_be_bytes(),
            &STREAM_ID.to_be_bytes(),
            &(self.sent as u16).to_be_bytes(),
            &X2AP_PAYLOAD_ID.to_be_bytes(),
            payload,
        ]
        .concat();
        segment.resize(segment.len().next_multiple_of(4), 0);
        // The one little-endian field.
        let checksum = crc32c::crc32c(&segment);
        segment[8..12].copy_from_slice(&checksum.to_le_bytes());
        segment
    }

    fn ip_header(&self, segment_bytes: usize) -> Vec<u8> {
        const VERSION_AND_LENGTH: [u8; 2] = [0x45, 0];
        const DO_NOT_FRAGMENT: [u8; 4] = [0, 0, 0x40, 0];
        const TTL_AND_PROTOCOL: [u8; 2] = [64, 132];
        let mut header = [
            &VERSION_AND_LENGTH[..],
            &((IP_HEADER_BYTES + segment_bytes) as u16).to_be_bytes(),
            &DO_NOT_FRAGMENT,
            &TTL_AND_PROTOCOL,
            &[0; 2],
            &self.from.octets(),
            &self.to.octets(),
        ]
        .concat();
        let checksum = internet_checksum(&header);
        header[10..12].copy_from_slice(&checksum.to_be_bytes());
        header
    }
}

fn internet_checksum(header: &[u8]) -> u16 {
    let words = header.as_chunks().0.iter().copied().map(u16::from_be_bytes);
    !words.fold(0u16, |sum, word| {
        let (sum, carry) = sum.overflowing_add(word);
        sum + u16::from(carry)
    })
}
