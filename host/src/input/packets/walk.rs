//! Finds our packets in a stream of bytes, among other packets and damage.
//!
//! One of ours shows by 32 fixed bits of its header. No other length is trusted so far as to skip
//! one of ours.

use super::atms::{self, Packet};
use crate::input::account::PacketCounts;

const HEADER_BYTES: usize = 6;

/// What must follow a position before it can be judged: the longest CCSDS packet, and a header.
pub const LOOKAHEAD: usize = 65_542 + HEADER_BYTES;

/// The length of the packet of ours whose header starts `bytes`.
#[inline]
fn our_length(bytes: &[u8]) -> Option<usize> {
    // Version 0, telemetry, with a secondary header, and not segmented.
    let &[first @ (0x08 | 0x0A), second, 0xC0..=0xFF, _, high, low, ..] = bytes else {
        return None;
    };
    let (apid, length) =
        (u16::from_be_bytes([first & 7, second]), usize::from(u16::from_be_bytes([high, low])) + 7);
    atms::TYPES.iter().any(|known| (known.0, known.1) == (apid, length)).then_some(length)
}

/// Where the first header of ours starts, before `limit`.
fn first_header(bytes: &[u8], limit: usize) -> Option<usize> {
    (0..limit.min(bytes.len())).find(|&at| our_length(&bytes[at..]).is_some())
}

/// Where four packets of ours first follow one another. A walk may start there with no history.
pub fn sure_start(bytes: &[u8]) -> Option<usize> {
    let next = |at: usize, _| Some(at + our_length(bytes.get(at..)?)?);
    (0..bytes.len()).find(|&at| (0..4).try_fold(at, next).is_some())
}

pub fn first_packet(bytes: &[u8]) -> Option<usize> {
    (0..bytes.len()).find(|&at| {
        let packet = our_length(&bytes[at..]).and_then(|length| bytes.get(at..at + length));
        packet.is_some_and(|packet| Packet(packet).time().is_some())
    })
}

/// The length of another instrument's packet, if that is what starts `bytes`.
fn foreign_length(bytes: &[u8]) -> Option<usize> {
    let &[first @ ..0x10, second, _, _, high, low, ..] = bytes else { return None };
    let length = usize::from(u16::from_be_bytes([high, low])) + 7;
    let is_blank = [first, second, high, low] == [0; 4];
    let is_followed_well =
        length == bytes.len() || bytes.get(length).is_some_and(|&next| next < 0x10);
    (!is_blank && is_followed_well && first_header(bytes, length).is_none()).then_some(length)
}

/// Calls `found` with each whole packet of ours, its offset and its time, and counts what else
/// there is. Unless the bytes are the `last`, it stops [`LOOKAHEAD`] short; it returns how far it got.
#[inline]
pub fn walk(
    bytes: &[u8],
    last: bool,
    counts: &mut PacketCounts,
    mut found: impl FnMut(usize, Packet, i64),
) -> usize {
    let end = if last { bytes.len() } else { bytes.len().saturating_sub(LOOKAHEAD) };
    let mut at = 0;
    while at < end {
        let rest = &bytes[at..];
        at += if let Some(length) = our_length(rest) {
            // A packet that was cut short has the next one's header inside it.
            let is_followed_by_ours =
                rest.get(length..).is_some_and(|next| our_length(next).is_some());
            let cut = if is_followed_by_ours { None } else { first_header(&rest[1..], length - 1) };
            let whole = rest.get(..length).filter(|_| cut.is_none()).map(Packet);
            match whole.and_then(|packet| Some((packet, packet.time()?))) {
                Some((packet, time)) => found(at, packet, time),
                None => counts.damaged += 1,
            }
            cut.map_or(length.min(rest.len()), |inside| inside + 1)
        } else if let Some(length) = foreign_length(rest) {
            counts.foreign += 1;
            length
        } else {
            let rubbish = first_header(rest, end - at).unwrap_or(end - at);
            counts.rubbish_bytes += rubbish as u64;
            rubbish
        };
    }
    at
}
