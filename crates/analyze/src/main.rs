//! The `analyze` program.

#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod old_glibc;

fn main() -> std::process::ExitCode {
    fluctfem_cli::run(fluctfem_analyze::Arguments::run)
}
