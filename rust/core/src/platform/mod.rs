//! What the engine asks of the machine: threads, memory, files, the clock, and a way to be stopped.

pub mod clock;
pub mod files;
pub mod interrupt;
pub mod memory;
pub mod threads;
