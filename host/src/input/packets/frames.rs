//! Direct broadcast: a bit stream of randomised, Reed-Solomon coded frames, to packets.
//!
//! The stream may start at any bit, slip, be inverted, or have been derandomised already.

use std::{io::Read, sync::LazyLock};

use super::{index::Index, store::Store};
use crate::{
    error::Result,
    satellite::{Frame, Satellite},
};

const MARKER: u32 = 0x1ACF_FC1D;
/// Wrong bits that are let pass in a marker that comes just where it is due.
const MARKER_ERRORS: u32 = 4;
const READ_BYTES: usize = 1 << 20;
/// More than the longest frame.
const LOOKAHEAD_BITS: usize = 8 * 2100;
/// The virtual channels of the diary and of ATMS.
const CHANNELS: usize = 2;

/// CCSDS 131.0-B's pseudo-random sequence: x^8 + x^7 + x^5 + x^3 + 1, starting from all ones.
static RANDOMISER: LazyLock<[u8; 255]> = LazyLock::new(|| {
    let mut state = 0xFF_u8;
    std::array::from_fn(|_| {
        let byte = state;
        (0..8).for_each(|_| state = state << 1 | ((state & 0b1001_0101).count_ones() & 1) as u8);
        byte
    })
});

fn byte_at(bytes: &[u8], bit: usize) -> u8 {
    let pair = [bytes[bit / 8], bytes.get(bit / 8 + 1).copied().unwrap_or(0)];
    (u16::from_be_bytes(pair) << (bit % 8) >> 8) as u8
}

/// 0, or 0xFF if the stream is inverted, when a marker starts at `bit`.
fn marker_at(bytes: &[u8], bit: usize, errors: u32) -> Option<u8> {
    let five: &[u8; 5] = bytes.get(bit / 8..)?.first_chunk()?;
    let word = (five.iter().fold(0_u64, |word, &byte| word << 8 | u64::from(byte)) >> (8 - bit % 8))
        as u32;
    match errors {
        0 => [(MARKER, 0), (!MARKER, 0xFF)]
            .into_iter()
            .find(|marker| marker.0 == word)
            .map(|marker| marker.1),
        _ => [(MARKER, 0), (!MARKER, 0xFF)]
            .into_iter()
            .find(|marker| (marker.0 ^ word).count_ones() <= errors)
            .map(|marker| marker.1),
    }
}

/// Each satellite's id and frame, the run's own first.
fn senders(own: Option<&Satellite>) -> Vec<(u8, Frame)> {
    own.into_iter()
        .chain(Satellite::shipped())
        .filter_map(|it| Some((it.spacecraft_id, it.frame?)))
        .collect()
}

/// Whether two markers are a frame apart.
pub fn are_in(bytes: &[u8], own: Option<&Satellite>) -> bool {
    let senders = senders(own);
    let followed = |bit: usize| {
        senders.iter().any(|(_, frame)| marker_at(bytes, bit + 8 * frame.bytes, 0).is_some())
    };
    // At any bit offset a marker has one of these whole bytes, which makes the search quick.
    let mut inner = [false; 256];
    for shift in 0..8 {
        let byte = (MARKER >> (16 + shift)) as u8;
        (inner[usize::from(byte)], inner[usize::from(!byte)]) = (true, true);
    }
    let likely = (1..bytes.len()).filter(|&at| inner[usize::from(bytes[at])]);
    likely
        .flat_map(|at| 8 * at - 8..8 * at)
        .any(|bit| marker_at(bytes, bit, 0).is_some() && followed(bit))
}

/// One way to read a frame.
#[derive(Clone, Copy)]
struct Reading {
    spacecraft_id: u8,
    frame: Frame,
    is_randomised: bool,
}

impl Reading {
    fn bytes(&self, stream: &[u8], marker_bit: usize, inversion: u8, count: usize) -> Vec<u8> {
        let noise = |at: usize| if self.is_randomised { RANDOMISER[at % 255] } else { 0 };
        (0..count)
            .map(|at| byte_at(stream, marker_bit + 32 + 8 * at) ^ inversion ^ noise(at))
            .collect()
    }

    /// The virtual channel and its counter, if the header is this spacecraft's.
    fn header(&self, frame: &[u8]) -> Option<(usize, u32)> {
        let is_own =
            u16::from_be_bytes([frame[0], frame[1]]) >> 6 == 0x100 | u16::from(self.spacecraft_id);
        is_own.then(|| {
            (usize::from(frame[1] & 0x3F), u32::from_be_bytes([0, frame[2], frame[3], frame[4]]))
        })
    }

    fn mend(&self, mut frame: Vec<u8>) -> Option<Vec<u8>> {
        let interleave = self.frame.interleave();
        for lane in 0..interleave {
            let codeword: Vec<u8> = frame.iter().skip(lane).step_by(interleave).copied().collect();
            let mended = rs2::correct_message(&codeword);
            let mended = mended.message.filter(|_| {
                matches!(mended.state, rs2::RSState::Ok | rs2::RSState::Corrected(_))
            })?;
            frame
                .iter_mut()
                .skip(lane)
                .step_by(interleave)
                .zip(mended)
                .for_each(|(place, byte)| *place = byte);
        }
        Some(frame)
    }
}

struct Decoder {
    /// The one that worked last comes first.
    readings: Vec<Reading>,
    counters: [Option<u32>; 64],
    /// For each channel of ours, the bytes from the start of a packet that is not yet whole.
    pending: [Option<Vec<u8>>; CHANNELS],
    packets: Vec<u8>,
}

impl Decoder {
    /// Takes the frame whose marker is at `bit`, and returns its length in bits.
    fn frame(
        &mut self,
        stream: &[u8],
        bit: usize,
        inversion: u8,
        index: &mut Index,
    ) -> Option<usize> {
        let mut is_whole = false;
        for at in 0..self.readings.len() {
            let reading = self.readings[at];
            if bit + 8 * reading.frame.bytes > 8 * stream.len() {
                continue;
            }
            is_whole |= at == 0;
            let claimed = reading.header(&reading.bytes(stream, bit, inversion, 6));
            // Nearly all frames are other instruments'. One that follows on from the last of its
            // channel surely is one, and is not worth mending.
            let follows = |&(channel, counter): &(usize, u32)| {
                channel >= CHANNELS
                    && self.counters[channel].is_some_and(|last| counter.wrapping_sub(last) <= 1)
            };
            if let Some((channel, counter)) = claimed.filter(follows) {
                self.counters[channel] = Some(counter);
                return Some(8 * reading.frame.bytes);
            }
            if claimed.is_none() && at > 0 {
                continue;
            }
            let frame =
                reading.mend(reading.bytes(stream, bit, inversion, reading.frame.bytes - 4));
            if let Some((frame, (channel, counter))) =
                frame.as_ref().and_then(|frame| Some((frame, reading.header(frame)?)))
            {
                let is_next = self.counters[channel]
                    .replace(counter)
                    .is_some_and(|last| (last + 1) & 0xFF_FFFF == counter);
                if channel < CHANNELS {
                    let zone =
                        &frame[6 + reading.frame.insert_zone..][..2 + reading.frame.packet_zone];
                    self.unpack(channel, is_next, zone);
                }
                *index.spacecraft_ids.entry(reading.spacecraft_id).or_default() += 1;
                self.readings.swap(0, at);
                return Some(8 * reading.frame.bytes);
            }
        }
        index.counts.bad_frames += u64::from(is_whole);
        None
    }

    /// `zone` starts with a pointer to the first packet header in the rest of it.
    fn unpack(&mut self, channel: usize, is_next: bool, zone: &[u8]) {
        const NO_HEADER: usize = 0x7FF;
        let (pointer, data) =
            (usize::from(u16::from_be_bytes([zone[0], zone[1]]) & 0x7FF), &zone[2..]);
        if pointer > data.len() && pointer != NO_HEADER {
            self.pending[channel].take_if(|_| !is_next);
            return;
        }
        let (tail, fresh) = data.split_at(pointer.min(data.len()));
        let mut pending = self.pending[channel].take().filter(|_| is_next);
        if let Some(pending) = &mut pending {
            pending.extend_from_slice(tail);
            self.take_whole(pending);
        }
        if pointer != NO_HEADER {
            self.take_whole(pending.insert(fresh.to_vec()));
        }
        self.pending[channel] = pending;
    }

    fn take_whole(&mut self, pending: &mut Vec<u8>) {
        let mut at = 0;
        while let Some(&[_, _, _, _, high, low]) = pending[at..].first_chunk() {
            let Some(packet) =
                pending[at..].get(..usize::from(u16::from_be_bytes([high, low])) + 7)
            else {
                break;
            };
            self.packets.extend_from_slice(packet);
            at += packet.len();
        }
        pending.drain(..at);
    }
}

/// Decodes a whole stream into the store. A failure to read it is noted as damage.
pub fn read(
    mut stream: impl Read,
    own: &Satellite,
    store: &Store,
    index: &mut Index,
) -> Result<()> {
    let readings = senders(Some(own)).into_iter().flat_map(|(spacecraft_id, frame)| {
        [true, false].map(|is_randomised| Reading { spacecraft_id, frame, is_randomised })
    });
    let mut decoder = Decoder {
        readings: readings.collect(),
        counters: [None; 64],
        pending: [None, None],
        packets: Vec::new(),
    };
    let (mut bytes, mut bit, mut errors) = (Vec::new(), 0, 0);
    loop {
        let read = stream.by_ref().take(READ_BYTES as u64).read_to_end(&mut bytes);
        let last =
            read.map_err(|cause| index.damage = Some(cause.to_string())).unwrap_or(0) < READ_BYTES;
        while bit + if last { 0 } else { LOOKAHEAD_BITS } < 8 * bytes.len() {
            let length = marker_at(&bytes, bit, errors)
                .and_then(|inversion| decoder.frame(&bytes, bit, inversion, index));
            (bit, errors) = match length {
                Some(length) => (bit + length, MARKER_ERRORS),
                // The frame before may have lost bits, so the search starts a little way back.
                None if errors > 0 && marker_at(&bytes, bit, errors).is_none() => {
                    (bit.saturating_sub(64), 0)
                }
                None => (bit + 1, 0),
            };
        }
        if !decoder.packets.is_empty() {
            store.spool(&std::mem::take(&mut decoder.packets), index)?;
        }
        if last {
            return Ok(());
        }
        bytes.drain(..bit / 8);
        bit %= 8;
    }
}

#[cfg(test)]
mod tests {
    /// The first 40 bits are printed in CCSDS 131.0-B.
    #[test]
    fn the_randomiser_starts_as_in_the_standard() {
        assert_eq!(super::RANDOMISER[..5], [0xFF, 0x48, 0x0E, 0xC0, 0x9A]);
    }
}
