//! The Reed-Solomon (255, 223) code of CCSDS 131.0-B, whose codewords are interleaved in a frame.

use std::sync::LazyLock;

use rs2::{RSState, dual_basis};

/// A polynomial of 32 terms, the highest in the first half's top byte.
type Remainder = [u128; 2];

struct Divisor {
    /// Each byte, out of the dual basis that it is sent in.
    conventional: Vec<u8>,
    /// Each byte times the code's generator, without its leading term.
    multiples: [Remainder; 256],
}

/// In the code's field of 256 elements.
fn times(a: u8, b: u8) -> u8 {
    let doubled = |sum: u8| (sum << 1) ^ ((sum >> 7) * rs2::PRIM as u8);
    (0..8).rev().fold(0, |sum, bit| doubled(sum) ^ ((b >> bit & 1) * a))
}

static DIVISOR: LazyLock<Divisor> = LazyLock::new(|| {
    let powers = std::iter::successors(Some(1), |&power| Some(times(power, rs2::GEN)));
    let mut generator = [0; rs2::PARITY_LEN + 1];
    generator[0] = 1;
    for root in powers.skip(rs2::FCR as usize).take(rs2::PARITY_LEN) {
        (1..generator.len()).rev().for_each(|at| generator[at] ^= times(generator[at - 1], root));
    }
    let term = |byte: usize, at: usize| times(generator[at], byte as u8);
    let half = |byte, first| u128::from_be_bytes(std::array::from_fn(|at| term(byte, first + at)));
    Divisor {
        conventional: dual_basis::to_conv(&Vec::from_iter(0..=u8::MAX)),
        multiples: std::array::from_fn(|byte| [half(byte, 1), half(byte, 17)]),
    }
});

/// Whether the generator divides it. That is far quicker to find than where the errors are.
fn is_codeword<'a>(bytes: impl Iterator<Item = &'a u8>) -> bool {
    let Divisor { conventional, multiples } = &*DIVISOR;
    let step = |[high, low]: Remainder, &byte: &u8| {
        let lead = (high >> 120) as u8 ^ conventional[usize::from(byte)];
        let multiple = multiples[usize::from(lead)];
        [(high << 8 | low >> 120) ^ multiple[0], (low << 8) ^ multiple[1]]
    };
    bytes.fold([0; 2], step) == [0; 2]
}

/// Corrects a frame. `None` if it has too many errors.
pub fn mend(frame: &mut [u8], interleave: usize) -> Option<()> {
    for lane in 0..interleave {
        let codeword = frame.iter().skip(lane).step_by(interleave);
        if codeword.len() == usize::from(rs2::N) && is_codeword(codeword.clone()) {
            continue;
        }
        let mended = rs2::correct_message(&Vec::from_iter(codeword.copied()));
        let is_right = matches!(mended.state, RSState::Ok | RSState::Corrected(_));
        let places = frame.iter_mut().skip(lane).step_by(interleave);
        places.zip(mended.message.filter(|_| is_right)?).for_each(|(place, byte)| *place = byte);
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_codeword_is_what_the_library_finds_no_error_in() {
        // The generator itself, and the same moved along, since the code is cyclic.
        let terms = DIVISOR.multiples[1].map(u128::to_be_bytes).concat();
        let mut word = dual_basis::to_dual(&[&[1], &terms[..], &[0; 222]].concat());
        for at in 0..word.len() {
            word.rotate_left(7);
            assert!(is_codeword(word.iter()) && !rs2::has_errors(&word));
            let mut damaged = word.clone();
            damaged[at] ^= 1 << (at % 8);
            assert!(!is_codeword(damaged.iter()));
            assert!(mend(&mut damaged, 1).is_some() && damaged == word);
        }
    }
}
