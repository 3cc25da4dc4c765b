#[path = "util/os/allocator.rs"]
mod allocator;

fn main() -> std::process::ExitCode {
    // Once glibc has seen a block of this size freed, it keeps the memory of one XML file for the next (see mallopt(3),
    // M_MMAP_THRESHOLD). Otherwise a sixth of the time for newspapers goes to page faults.
    drop(std::hint::black_box(Vec::<u8>::with_capacity(8 << 20)));
    metslint::run_command()
}
