//! Runs Gmsh in a process of its own, so that its crash can be reported, and its files removed.

use std::io;

use fluctfem_cli::Error;

/// Calls `work` in a copy of this process, which must have no threads of ours. The copy prints its own error.
pub fn apart(geometry: impl std::fmt::Display, work: impl FnOnce() -> Result<(), Error>) -> Result<(), Error> {
    // SAFETY: no other thread of ours holds a lock, and the copy never returns from here. A caller that ignores
    // SIGCHLD would hand that on, and the copy's status would be lost.
    let child = unsafe {
        libc::signal(libc::SIGCHLD, libc::SIG_DFL);
        libc::fork()
    };
    if child < 0 {
        return Err(Error::failed(format!("cannot start a process for Gmsh: {}", io::Error::last_os_error())));
    }
    if child == 0 {
        #[cfg(target_os = "linux")]
        // SAFETY: asks only for a signal when the parent is gone.
        unsafe {
            libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL)
        };
        let code = work().map_or_else(
            |error| {
                error.report();
                1 + i32::from(error.is_input())
            },
            |()| 0,
        );
        // SAFETY: ends the copy without the clean-up that belongs to its parent.
        unsafe { libc::_exit(code) }
    }
    let mut status = 0;
    // SAFETY: the call writes one number. Ctrl-C reaches the copy too, and this process stays to tidy up.
    let waited = unsafe {
        let before = libc::signal(libc::SIGINT, libc::SIG_IGN);
        let waited = libc::waitpid(child, &mut status, 0);
        libc::signal(libc::SIGINT, before);
        waited
    };
    if waited < 0 {
        return Err(Error::failed(format!("cannot wait for Gmsh: {}", io::Error::last_os_error())));
    }
    let problem = match (libc::WIFSIGNALED(status).then(|| libc::WTERMSIG(status)), libc::WEXITSTATUS(status)) {
        (None, 0) => return Ok(()),
        (None, 2) => return Err(Error::input("").silenced()),
        (None, _) => return Err(Error::failed("").silenced()),
        (Some(libc::SIGINT | libc::SIGTERM | libc::SIGHUP), _) => "was interrupted".into(),
        (Some(libc::SIGKILL), _) => "was killed, perhaps for lack of memory; use larger cells".into(),
        (Some(signal), _) => {
            format!(
                "crashed (signal {signal}); try another Mesh.Algorithm or Mesh.Algorithm3D, other sizes, or a newer Gmsh"
            )
        }
    };
    Err(Error::failed(format!("{geometry}: Gmsh {problem}")))
}
