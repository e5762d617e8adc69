//! What the seeded tests of the parsers share.

use atmscal_core::account::PacketCounts;
use proptest::{prelude::ProptestConfig, sample::Index, test_runner::RngSeed};

use crate::packets::walk::walk;

pub const SAMPLE: &[u8] = include_bytes!("../../../samples/j01.pkt");

pub fn config() -> ProptestConfig {
    ProptestConfig {
        cases: 200,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

pub fn damaged(bytes: &[u8], hits: &[(Index, u8)]) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    for (place, byte) in hits {
        *place.get_mut(&mut bytes) = *byte;
    }
    bytes
}

pub fn found(bytes: &[u8]) -> Vec<Vec<u8>> {
    let mut packets = Vec::new();
    walk(bytes, true, &mut PacketCounts::default(), |found| packets.push(found.packet.0.to_vec()));
    packets
}
