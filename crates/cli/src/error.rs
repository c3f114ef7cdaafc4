use std::fmt::{self, Display};
use std::io::Write;
use std::process::ExitCode;

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a program stops, and with which exit code.
#[derive(Debug, Clone)]
pub struct Error {
    code: u8,
    message: String,
}

impl Error {
    /// Bad arguments or input: exit code 2.
    pub fn input(message: impl Display) -> Self {
        Self { code: 2, message: message.to_string() }
    }

    /// Work that began and failed: exit code 1.
    pub fn failed(message: impl Display) -> Self {
        Self { code: 1, message: message.to_string() }
    }

    /// Whether the exit code is 2.
    pub fn is_input(&self) -> bool {
        self.code == 2
    }

    /// The same exit code without the message, which has been printed already.
    pub fn silenced(self) -> Self {
        Self { message: String::new(), ..self }
    }

    /// Prints the message, if there is one.
    pub fn report(&self) -> ExitCode {
        if !self.message.is_empty() {
            // One write keeps the line whole beside other processes.
            let _ = std::io::stderr().write_all(format!("error: {}\n", self.message).as_bytes());
        }
        ExitCode::from(self.code)
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

impl From<fluctfem_formats::Error> for Error {
    fn from(error: fluctfem_formats::Error) -> Self {
        if error.is_bad_input() { Self::input(error) } else { Self::failed(error) }
    }
}
