//! UMB archives with their rewards, tar, gzip and xz.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let packed = bytes.starts_with(b"\x1f\x8b") || bytes.starts_with(b"\xfd7zXZ");
    if packed || bytes.get(257..262) == Some(b"ustar") {
        let source = lyapcert_fuzz::source(bytes);
        lyapcert_fuzz::read_model(&source);
        lyapcert_fuzz::read_rewards(&source);
    }
});
