//! `make install` and `make dist`, used from elsewhere.

use std::fs;
use std::path::Path;

use fluctfem_tests::{Sandbox, root};

use crate::{csv, project};

fn assert_installed(sandbox: &Sandbox, prefix: &Path) {
    for name in ["mesh-gen", "assemble", "simulate", "analyze"] {
        let version = sandbox.tool(prefix.join("bin").join(name)).arg("--version").finish().expect_code(0).stdout;
        assert_eq!(version.trim(), format!("{name} {}", env!("CARGO_PKG_VERSION")));
        for (file, mark) in [
            (format!("man/man1/{name}.1"), ".TH "),
            (format!("bash-completion/completions/{name}"), "complete -F"),
            (format!("zsh/site-functions/_{name}"), "#compdef"),
            (format!("fish/vendor_completions.d/{name}.fish"), "complete -c"),
        ] {
            let text = fs::read_to_string(prefix.join("share").join(&file)).unwrap();
            assert!(text.contains(mark) && text.contains("output"), "{file}");
        }
    }
}

#[test]
fn install_takes_any_prefix() {
    let (project, elsewhere) = (project(), Sandbox::new());
    let install = || project.tool("make").arg("install");
    let prefix = elsewhere.path("Zoë's  \"tools\"");
    install().arg(format!("PREFIX={}", prefix.display())).finish().expect_code(0);
    assert_installed(&elsewhere, &prefix);

    let staged = install().arg(format!("DESTDIR={}", elsewhere.path("stage").display()));
    staged.arg("PREFIX=~/.local").env("HOME", "/home/me").finish().expect_code(0);
    assert!(elsewhere.path("stage/home/me/.local/bin/analyze").is_file());
    install().arg("PREFIX=Makefile/under-a-file").finish().expect_code(2);
}

#[test]
fn the_archive_makes_the_table_with_no_checkout_and_no_rust() {
    let (project, elsewhere) = (project(), Sandbox::new());
    project.copy_folder(&root().join("docs"), "docs");
    // The fastest level keeps the test short.
    let archive = project.tool("make").arg("dist").env("GZIP", "-1").finish().expect_code(0).stdout;
    let archive = project.path(archive.trim());
    assert_eq!(fs::read_dir(project.path("out/dist")).unwrap().count(), 1);

    let folder = elsewhere.path("données à moi");
    fs::create_dir(&folder).unwrap();
    elsewhere
        .tool("tar")
        .arg("-xzf")
        .arg(archive)
        .arg("--strip-components=1")
        .arg("-C")
        .arg(&folder)
        .finish()
        .expect_code(0);
    drop(project);
    assert_installed(&elsewhere, &folder);
    assert!(folder.join("docs/tutorial.md").is_file() && !folder.join("bin").is_symlink());

    let make = elsewhere.tool("make").arg("-C").arg(&folder).args("table2 SHORTEN=100 REPLICAS=2 CARGO=false");
    make.env("PATH", "/usr/bin:/bin").finish().expect_code(0);
    assert_eq!(csv(&elsewhere.read("données à moi/out/table2.csv")).len(), 4);
}
