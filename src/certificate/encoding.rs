//! Certificates as bytes: the MessagePack array `["lyapcert", version, body]`.

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::Certificate;

/// The newest version of the format. This library reads it and all before it.
pub const VERSION: u8 = 2;

/// An array of three, and its first element.
const MAGIC: &[u8] = b"\x93\xa8lyapcert";

/// No certificate nests its arrays and maps this deeply.
const MAX_DEPTH: usize = 32;

/// Why bytes are not a certificate.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum DecodeError {
    /// The bytes do not begin like a certificate.
    #[error("not a lyapcert certificate")]
    Foreign,
    /// The format's version is not one that this library knows.
    #[error(
        "the certificate has format version {0}, and this lyapcert reads up to version {VERSION}: install a newer lyapcert"
    )]
    Version(u64),
    /// The body does not follow the format.
    #[error("damaged certificate: {0}")]
    Damaged(String),
}

impl Certificate {
    /// The certificate as the content of a file.
    pub fn to_bytes(&self) -> Vec<u8> {
        encode(&("lyapcert", self.version(), self))
    }

    /// Reads the content of a certificate file. This checks the syntax, not the proof.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, DecodeError> {
        let damaged = |error: rmp_serde::decode::Error| DecodeError::Damaged(error.to_string());
        let mut rest = bytes.strip_prefix(MAGIC).ok_or(DecodeError::Foreign)?;
        let mut decoder = rmp_serde::Deserializer::new(&mut rest);
        decoder.set_max_depth(MAX_DEPTH);
        let version = u64::deserialize(&mut decoder).map_err(damaged)?;
        if !(1..=u64::from(VERSION)).contains(&version) {
            return Err(DecodeError::Version(version));
        }
        let certificate = Self::deserialize(&mut decoder).map_err(damaged)?;
        match rest.len() {
            0 if u64::from(certificate.version()) > version => {
                Err(DecodeError::Damaged(format!("version {version} has no such claim")))
            }
            0 => Ok(certificate),
            extra => Err(DecodeError::Damaged(format!("{extra} bytes follow its end"))),
        }
    }
}

/// The SHA-256 of a part of a certificate, such as its model, in hexadecimal.
pub fn digest(part: &impl Serialize) -> String {
    Sha256::digest(encode(part)).iter().map(|byte| format!("{byte:02x}")).collect()
}

fn encode(value: &impl Serialize) -> Vec<u8> {
    rmp_serde::to_vec_named(value).expect("plain data can always be written to memory")
}
