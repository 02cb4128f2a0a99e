//! The decoder, the estimate of cost and the checker, on any bytes.

#![no_main]

use lyapcert::Certificate;
use lyapcert::check::Cost;
use lyapcert_fuzz::oracle::Oracle;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(certificate) = Certificate::from_bytes(bytes) {
        assert_eq!(Certificate::from_bytes(&certificate.to_bytes()).unwrap(), certificate);
        std::hint::black_box(Cost::estimate(&certificate));
        Oracle::default().judge(&certificate, None);
    }
});
