//! The rewards of the explicit text formats. A line `---` ends the model, and another its state
//! rewards; the transition rewards follow.

#![no_main]

use lyapcert_fuzz::{parts, read_rewards, scratch_file, source};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (model, rest) = parts(bytes);
    let mut source = source(model);
    if let Some((states, transitions)) = rest.map(parts) {
        source.state_rewards.push(scratch_file("srew", states));
        source.transition_rewards.extend(transitions.map(|bytes| scratch_file("trew", bytes)));
    }
    read_rewards(&source);
});
