use std::ffi::OsStr;
use std::fs::File;
use std::io::{Read, Seek};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

/// A command that is about to run.
pub struct Invocation {
    command: Command,
    time_limit: Duration,
}

impl Invocation {
    pub(crate) fn new(program: &OsStr, folder: &Path) -> Self {
        let mut command = Command::new(program);
        // A `make` under test must not join the `make test` that started it.
        command.current_dir(folder).stdin(Stdio::null()).env_remove("MAKEFLAGS").env_remove("MAKELEVEL");
        Self { command, time_limit: Duration::from_secs(600) }
    }

    pub fn arg(mut self, argument: impl AsRef<OsStr>) -> Self {
        self.command.arg(argument);
        self
    }

    /// Adds the words of `line`.
    pub fn args(mut self, line: &str) -> Self {
        self.command.args(line.split_whitespace());
        self
    }

    pub fn env(mut self, name: &str, value: impl AsRef<OsStr>) -> Self {
        self.command.env(name, value);
        self
    }

    /// The test fails if the command takes longer, which tells a hang from an answer.
    pub fn time_limit(mut self, seconds: u64) -> Self {
        self.time_limit = Duration::from_secs(seconds);
        self
    }

    pub fn memory_limit(self, bytes: u64) -> Self {
        self.limit(libc::RLIMIT_AS as _, bytes)
    }

    pub fn file_size_limit(self, bytes: u64) -> Self {
        self.limit(libc::RLIMIT_FSIZE as _, bytes)
    }

    fn limit(mut self, resource: i64, bytes: u64) -> Self {
        let limit = libc::rlimit { rlim_cur: bytes, rlim_max: bytes };
        // SAFETY: setrlimit is a bare system call, which is allowed between fork and exec.
        unsafe {
            self.command.pre_exec(move || match libc::setrlimit(resource as _, &limit) {
                0 => Ok(()),
                _ => Err(std::io::Error::last_os_error()),
            })
        };
        self
    }

    pub fn start(mut self) -> Running {
        let streams = [(); 2].map(|()| tempfile::tempfile().unwrap());
        self.command.stdout(streams[0].try_clone().unwrap()).stderr(streams[1].try_clone().unwrap());
        let line = format!("{:?}", self.command);
        let child = self.command.spawn().unwrap_or_else(|error| panic!("cannot start {line}: {error}"));
        Running { child, streams, line, deadline: Instant::now() + self.time_limit }
    }

    #[track_caller]
    pub fn finish(self) -> Outcome {
        self.start().finish()
    }
}

/// A started command, which is killed if dropped.
pub struct Running {
    child: Child,
    streams: [File; 2],
    line: String,
    deadline: Instant,
}

impl Running {
    pub fn id(&self) -> u32 {
        self.child.id()
    }

    pub fn has_ended(&mut self) -> bool {
        self.child.try_wait().unwrap().is_some()
    }

    pub fn signal(&mut self, signal: i32) {
        if !self.has_ended() {
            // SAFETY: the id is that of our own child, which has not been reaped.
            unsafe { libc::kill(self.child.id() as i32, signal) };
        }
    }

    /// Waits until `condition` holds or the command ends.
    #[track_caller]
    pub fn wait_until(&mut self, mut condition: impl FnMut() -> bool) {
        while !condition() && !self.has_ended() {
            assert!(Instant::now() < self.deadline, "{} ran past its time limit", self.line);
            std::thread::sleep(Duration::from_millis(2));
        }
    }

    #[track_caller]
    pub fn finish(mut self) -> Outcome {
        self.wait_until(|| false);
        let [stdout, stderr] = self.streams.each_mut().map(|stream| {
            let mut bytes = Vec::new();
            stream.rewind().and_then(|()| stream.read_to_end(&mut bytes)).unwrap();
            String::from_utf8_lossy(&bytes).into_owned()
        });
        Outcome { code: self.child.wait().unwrap().code(), stdout, stderr, line: self.line.clone() }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// What a command left behind.
#[derive(Debug)]
pub struct Outcome {
    /// `None` if a signal ended it.
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
    line: String,
}

impl Outcome {
    #[track_caller]
    pub fn expect_code(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "{}\n{}\n{}", self.line, self.stdout, self.stderr);
        self
    }

    /// Checks that stderr holds `text`, and no panic.
    #[track_caller]
    pub fn expect_message(self, text: &str) -> Self {
        let found = self.stderr.contains(text) && !self.stderr.contains("panicked");
        assert!(found, "{}\nexpected `{text}` in:\n{}", self.line, self.stderr);
        self
    }

    /// Stdout as JSON.
    #[track_caller]
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{}: {error}\n{}", self.line, self.stdout))
    }
}
