//! Simulated packets, to damage.

use super::Work;

#[derive(Clone)]
pub struct Packet {
    pub apid: u16,
    /// The scan that it follows the start of, and for science its place among the scan's 104.
    pub scan: usize,
    pub view: usize,
    pub bytes: Vec<u8>,
}

impl Packet {
    pub fn word(&self, at: usize) -> u16 {
        u16::from_be_bytes([self.bytes[at], self.bytes[at + 1]])
    }

    pub fn set(&mut self, at: usize, word: u16) {
        self.bytes[at..at + 2].copy_from_slice(&word.to_be_bytes());
    }

    pub fn is_view(&self, scan: usize, view: usize) -> bool {
        (self.apid, self.scan, self.view) == (528, scan, view)
    }

    /// Ends it with padding, as RT-STPS does when a frame is lost.
    pub fn pad(&mut self, bytes: usize) {
        let sound = self.bytes.len() - bytes;
        self.bytes[sound..].fill(0xC9);
    }

    /// Moves the time stamp within its day.
    pub fn shift_ms(&mut self, by: i32) {
        let millis = u32::from_be_bytes(self.bytes[8..12].try_into().unwrap());
        self.bytes[8..12].copy_from_slice(&millis.wrapping_add_signed(by).to_be_bytes());
    }
}

impl Work {
    pub fn packets(&self) -> Vec<Packet> {
        let (bytes, mut packets, mut science) = (self.read("in.pkt"), Vec::new(), 0_usize);
        let mut rest = &bytes[..];
        while !rest.is_empty() {
            let length = usize::from(u16::from_be_bytes([rest[4], rest[5]])) + 7;
            let own = rest.split_off(..length).unwrap();
            let apid = u16::from_be_bytes([own[0], own[1]]) & 0x7FF;
            science += usize::from(apid == 528);
            packets.push(Packet {
                apid,
                scan: science.saturating_sub(1) / 104,
                view: science.saturating_sub(1) % 104,
                bytes: own.into(),
            });
        }
        packets
    }

    pub fn write_packets<'a>(&self, name: &str, packets: impl IntoIterator<Item = &'a Packet>) {
        self.write(
            name,
            packets.into_iter().flat_map(|packet| packet.bytes.clone()).collect::<Vec<_>>(),
        );
    }

    /// Writes `bad.pkt`: `in.pkt`, with each packet changed. One that is left empty is lost.
    pub fn damage(&self, change: impl FnMut(&mut Packet)) {
        let mut packets = self.packets();
        packets.iter_mut().for_each(change);
        self.write_packets("bad.pkt", &packets);
    }
}
