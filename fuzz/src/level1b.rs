#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| atmscal::fuzz::level1b(bytes));
