//! Packets, to the frames that a satellite would send them in.

use rs2::dual_basis;

use super::packets::Packet;

pub const MARKER: [u8; 4] = [0x1A, 0xCF, 0xFC, 0x1D];

pub struct Link {
    pub satellite: &'static str,
    spacecraft_id: u16,
    insert_zone: usize,
    packet_zone: usize,
    interleave: usize,
}

pub const J01: Link =
    Link { satellite: "j01", spacecraft_id: 159, insert_zone: 0, packet_zone: 884, interleave: 4 };
pub const J02: Link =
    Link { satellite: "j02", spacecraft_id: 177, insert_zone: 9, packet_zone: 1094, interleave: 5 };

/// From its header on, and not randomised.
#[derive(Clone)]
pub struct Frame {
    pub data: Vec<u8>,
    pub parity: Vec<u8>,
}

impl Frame {
    pub fn plain(&self) -> Vec<u8> {
        [&self.data[..], &self.parity].concat()
    }

    /// As it is on the air.
    pub fn sent(&self) -> Vec<u8> {
        [MARKER.to_vec(), randomised(&self.plain())].concat()
    }
}

/// By the recurrence of CCSDS 131.0-B's polynomial, x^8 + x^7 + x^5 + x^3 + 1.
pub fn randomised(bytes: &[u8]) -> Vec<u8> {
    let mut bits = vec![1_u8; 8];
    (0..8 * bytes.len())
        .for_each(|at| bits.push(bits[at] ^ bits[at + 3] ^ bits[at + 5] ^ bits[at + 7]));
    let noise = bits.chunks(8).map(|bits| bits.iter().fold(0, |byte, bit| byte << 1 | bit));
    bytes.iter().zip(noise).map(|(byte, noise)| byte ^ noise).collect()
}

/// In the code's field of 256 elements.
fn times(a: u8, b: u8) -> u8 {
    (0..8).rev().fold(0, |sum: u8, bit| (sum << 1) ^ ((sum >> 7) * 0x87) ^ ((b >> bit & 1) * a))
}

/// A message's 32 check symbols.
fn remainder(message: &[u8]) -> Vec<u8> {
    let roots = std::iter::successors(Some(1), |&root| Some(times(root, rs2::GEN)));
    let mut generator = vec![1];
    for root in roots.skip(112).take(32) {
        generator.push(0);
        (1..generator.len()).rev().for_each(|at| generator[at] ^= times(generator[at - 1], root));
    }
    let mut rest = [message, &[0; 32]].concat();
    for at in 0..message.len() {
        let lead = rest[at];
        rest[at..].iter_mut().zip(&generator).for_each(|(it, &term)| *it ^= times(lead, term));
    }
    rest.split_off(message.len())
}

impl Link {
    fn frame(&self, channel: u16, counter: usize, pointer: usize, zone: &[u8]) -> Frame {
        let mut data = (0x4000 | self.spacecraft_id << 6 | channel).to_be_bytes().to_vec();
        data.extend(((counter as u32) << 8).to_be_bytes());
        data.resize(6 + self.insert_zone, 0);
        data.extend((pointer as u16).to_be_bytes().iter().chain(zone));
        data.resize(223 * self.interleave, 0);

        let mut parity = vec![0; 32 * self.interleave];
        for lane in 0..self.interleave {
            let message: Vec<u8> =
                data.iter().skip(lane).step_by(self.interleave).copied().collect();
            let remainder = dual_basis::to_dual(&remainder(&dual_basis::to_conv(&message)));
            let places = parity.iter_mut().skip(lane).step_by(self.interleave);
            places.zip(remainder).for_each(|(place, byte)| *place = byte);
        }
        Frame { data, parity }
    }

    /// The diary's frames and ATMS's, each after `others` of another instrument.
    pub fn frames(&self, packets: &[Packet], others: usize) -> Vec<Frame> {
        let mut own = Vec::new();
        for channel in [0, 1] {
            let (mut stream, mut starts) = (Vec::new(), Vec::new());
            for packet in packets.iter().filter(|packet| u16::from(packet.apid != 11) == channel) {
                starts.push(stream.len());
                stream.extend(&packet.bytes);
            }
            // An idle packet fills the last frame.
            let end = (stream.len() + 7).next_multiple_of(self.packet_zone);
            starts.push(stream.len());
            stream.extend(
                [0x07FF, 0xC000, (end - stream.len() - 7) as u16].map(u16::to_be_bytes).concat(),
            );
            stream.resize(end, 0x55);
            for (counter, zone) in stream.chunks(self.packet_zone).enumerate() {
                let from = counter * self.packet_zone;
                let first =
                    starts.iter().find(|&&start| (from..from + zone.len()).contains(&start));
                let frame = self.frame(channel, counter, first.map_or(0x7FF, |at| at - from), zone);
                own.push((1000 * from / end, frame));
            }
        }
        own.sort_by_key(|(progress, _)| *progress);
        let with_others = |(at, (_, frame)): (usize, (usize, Frame))| {
            let other =
                move |nth| self.frame(16, at * others + nth, 0x7FF, &noise((at + nth) as u64, 884));
            (0..others).map(other).chain([frame])
        };
        own.into_iter().enumerate().flat_map(with_others).collect()
    }
}

pub fn noise(seed: u64, bytes: usize) -> Vec<u8> {
    use rand::{RngExt, SeedableRng};
    let mut dice = rand_pcg::Pcg64::seed_from_u64(seed);
    (0..bytes).map(|_| dice.random()).collect()
}
