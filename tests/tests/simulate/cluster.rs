//! `simulate` on MPI, with all ranks on this machine.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;

use fluctfem_tests::{Invocation, Sandbox, on_path, root, skip};

use crate::failure::{THIN, thin};
use crate::{Rows, SIMULATE, SPLIT_CASES, square, steps_done};

/// Unstructured tetrahedra, periodic along x, with curved walls of two kinds.
const PIPE: &str = "simulate pipe.ops --density 0.6 --dt 0.5 --tolerance 1e-11 --initial equilibrium --snapshot-every 5 \
                    --wall upper=no-slip:0.01,0,0 --wall lower=slip --acceleration 1e-4,0,0 --bulk-viscosity 3 --threads 1";

fn pipe() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.command("assemble -o pipe.ops").arg(root().join("tests/data/pipe.msh")).finish().expect_code(0);
    sandbox
}

struct Mpi(PathBuf);

impl Mpi {
    fn find(test: &str) -> Option<Self> {
        let program = root().join("target/mpi/release/simulate");
        let found = on_path("ompi_info") && program.exists();
        if !found {
            skip(test, "Open MPI and `make mpi`");
        }
        found.then_some(Self(program))
    }

    fn command(&self, sandbox: &Sandbox, ranks: usize, line: &str) -> Invocation {
        mpirun(sandbox, ranks).arg(&self.0).args(line.trim_start_matches("simulate"))
    }
}

fn mpirun(sandbox: &Sandbox, ranks: usize) -> Invocation {
    let settings = [
        ("OMPI_ALLOW_RUN_AS_ROOT", "1"),
        ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"),
        // Shared memory only, and no spinning while other tests need the cores.
        ("OMPI_MCA_pml", "ob1"),
        ("OMPI_MCA_btl", "self,vader"),
        ("OMPI_MCA_btl_vader_single_copy_mechanism", "none"),
        ("OMPI_MCA_mpi_yield_when_idle", "1"),
    ];
    let mpirun = settings.into_iter().fold(sandbox.tool("mpirun"), |command, (name, value)| command.env(name, value));
    // Launchers that start together collide in a shared session folder.
    mpirun.env("TMPDIR", sandbox.path("")).args(&format!("--oversubscribe --bind-to none -n {ranks}")).time_limit(300)
}

#[test]
fn one_to_four_ranks_match_the_serial_run_in_both_modes() {
    let Some(mpi) = Mpi::find("one_to_four_ranks_match_the_serial_run_in_both_modes") else { return };
    let sandbox = pipe();
    let line = format!("{PIPE} --steps 12 --replicas 5 --overwrite");
    sandbox.run(&format!("{line} -o serial"));
    let serial = Rows::of(&sandbox, "serial");
    for (ranks, mode) in (1..=4).flat_map(|ranks| [(ranks, "replicas"), (ranks, "mesh")]) {
        mpi.command(&sandbox, ranks, &format!("{line} -o run --distribute {mode}")).finish().expect_code(0);
        serial.assert_close(&Rows::of(&sandbox, "run"), 1e-7, &format!("{ranks} ranks sharing the {mode}"));

        let record = sandbox.json("run/run.json");
        let processes = record["processes"].as_array().unwrap();
        let sum = |key: &str| processes.iter().map(|process| process[key].as_u64().unwrap()).sum::<u64>();
        let shares_mesh = mode == "mesh" && ranks > 1;
        assert_eq!((processes.len(), sum("messages") + sum("reductions") > 0), (ranks, shares_mesh));
        assert!(if shares_mesh { record["nodes"] == sum("nodes") } else { sum("replicas") == 5 });
    }
}

#[test]
fn every_scheme_and_solver_runs_on_a_shared_mesh() {
    let Some(mpi) = Mpi::find("every_scheme_and_solver_runs_on_a_shared_mesh") else { return };
    let sandbox = pipe();
    for (ranks, case) in [
        (2, "--scheme linear --threads 2"),
        (3, "--scheme decoupled --replicas 2"),
        (4, "--scheme coupled --theta 0.7"),
        (2, "--scheme linear --dt 100"),
        (3, "--scheme coupled --viscosity 2000"),
        (2, "--scheme conservative --viscosity 2000"),
        (3, "--scheme conservative --density 0.02 --viscosity 0.3 --bulk-viscosity 0"),
    ] {
        let line = format!("{PIPE} --steps 6 --overwrite {case}");
        sandbox.run(&format!("{line} -o serial"));
        mpi.command(&sandbox, ranks, &format!("{line} -o run"))
            .finish()
            .expect_code(0)
            .expect_message("share the mesh");
        Rows::of(&sandbox, "serial").assert_close(&Rows::of(&sandbox, "run"), 1e-7, case);
    }
}

/// On quadrilaterals the stiffness is zero between some nodes of one column of its factor, which needs the wider halo.
#[test]
fn split_follows_the_serial_path_on_a_shared_mesh_with_every_kind_of_physics() {
    let Some(mpi) = Mpi::find("split_follows_the_serial_path_on_a_shared_mesh_with_every_kind_of_physics") else {
        return;
    };
    let sandbox = Sandbox::new();
    sandbox.box_operators("a", "--size 120,120 --cells 6,6 --element quad --periodic x");
    for (case, ranks) in SPLIT_CASES.into_iter().zip([2, 3, 4].into_iter().cycle()) {
        let line =
            format!("{SIMULATE} --scheme split {case} --precision double --tolerance 1e-11 --steps 6 --overwrite");
        sandbox.run(&format!("{line} -o serial"));
        mpi.command(&sandbox, ranks, &format!("{line} -o run"))
            .finish()
            .expect_code(0)
            .expect_message("share the mesh");
        let record = sandbox.json("run/run.json");
        let names: Vec<&str> =
            record["observables"].as_array().unwrap().iter().map(|name| name.as_str().unwrap()).collect();
        for (serial, shared) in sandbox.series("serial", &names).iter().zip(sandbox.series("run", &names)) {
            for ((a, b), name) in serial.2.iter().zip(shared.2).zip(&names) {
                assert!(
                    (a - b).abs() <= 1e-7 * (1.0 + a.abs()) || (a.is_nan() && b.is_nan()),
                    "{case}: {name} {a} {b}"
                );
            }
        }
        let [serial, shared] = ["serial", "run"].map(|run| sandbox.snapshots(run).remove(0));
        assert!(serial.velocity.iter().zip(shared.velocity).all(|(a, b)| (a - b).abs() < 1e-9), "{case}");
    }
}

/// These meshes are large enough for the narrow factor, whose columns reach two cells away.
#[test]
fn a_grid_is_cut_into_equal_boxes_that_follow_the_serial_path() {
    let Some(mpi) = Mpi::find("a_grid_is_cut_into_equal_boxes_that_follow_the_serial_path") else { return };
    let sandbox = Sandbox::new();
    for (mesh, ranks) in [("48,47 --element quad --periodic x", 3), ("14,13,12 --element hex --periodic x,z", 4)] {
        sandbox.box_operators("a", &format!("--size 300 --cells {mesh}"));
        let line = format!("{SIMULATE} --scheme split --wall ymin=no-slip --tolerance 1e-11 --steps 3 --overwrite");
        sandbox.run(&format!("{line} -o serial"));
        mpi.command(&sandbox, ranks, &format!("{line} -o run")).finish().expect_code(0);
        Rows::of(&sandbox, "serial").assert_close(&Rows::of(&sandbox, "run"), 1e-7, mesh);
        let processes = sandbox.json("run/run.json")["processes"].as_array().unwrap().clone();
        assert!(processes.iter().all(|process| process["nodes"] == processes[0]["nodes"]), "{processes:?}");
    }
}

#[test]
fn a_run_that_loses_a_rank_resumes_on_another_rank_count() {
    let Some(mpi) = Mpi::find("a_run_that_loses_a_rank_resumes_on_another_rank_count") else { return };
    let sandbox = pipe();
    let line = format!("{PIPE} --replicas 2 --resume");
    let mut running = mpirun(&sandbox, 3)
        .args("sh -c")
        .arg("echo $$ >rank$OMPI_COMM_WORLD_RANK && exec \"$0\" \"$@\"")
        .arg(&mpi.0)
        .args(line.trim_start_matches("simulate"))
        .args("-o run --steps 1e6 --checkpoint-every 4")
        .start();
    running.wait_until(|| steps_done(&sandbox, "run") >= 8);
    assert!(!running.has_ended(), "{:?}", running.finish());
    // SAFETY: a plain system call, on a rank that this test started and that is still at work.
    assert_eq!(unsafe { libc::kill(sandbox.read("rank1").trim().parse().unwrap(), libc::SIGKILL) }, 0);
    assert_ne!(running.finish().code, Some(0));

    let done = steps_done(&sandbox, "run");
    for (ranks, more) in [(2, 7), (4, 13)] {
        mpi.command(&sandbox, ranks, &format!("{line} -o run --steps {}", done + more)).finish().expect_code(0);
    }
    sandbox.run(&format!("{line} -o run --steps {}", done + 21));
    sandbox.run(&format!("{line} -o serial --steps {}", done + 21));
    Rows::of(&sandbox, "serial").assert_close(&Rows::of(&sandbox, "run"), 1e-7, "resumed");
}

#[test]
fn an_error_on_one_rank_ends_all_with_one_message() {
    let Some(mpi) = Mpi::find("an_error_on_one_rank_ends_all_with_one_message") else { return };
    let sandbox = thin();
    let fail = |line: &str, code: i32, message: &str| {
        let stderr = mpi.command(&sandbox, 3, line).finish().expect_code(code).expect_message(message).stderr;
        assert_eq!(stderr.matches("error: ").count(), 1, "{stderr}");
    };
    let line = format!("{THIN} --replicas 3 --tolerance 1e-11 --threads 1 --steps 1e6");
    sandbox.command(&format!("{line} -o serial")).finish().expect_code(1);
    let last_good = steps_done(&sandbox, "serial");
    for mode in ["replicas", "mesh"] {
        fail(&format!("{line} -o {mode} --distribute {mode}"), 1, &format!("failed at step {}", last_good + 1));
        sandbox.run(&format!("{line} -o {mode} --resume --drop-failed --steps {}", last_good + 2));
    }

    // Only the second rank has a file-size limit, which is above what Open MPI needs for itself.
    let limited = format!("{line} -o limited --scheme conservative --snapshot-every 1 --steps 20000 --resume");
    sandbox.run(&format!("{limited} --steps 1"));
    let script = "[ $OMPI_COMM_WORLD_RANK != 1 ] || ulimit -f 4500; exec \"$0\" \"$@\"";
    let command =
        mpirun(&sandbox, 3).args("bash -c").arg(script).arg(&mpi.0).args(limited.trim_start_matches("simulate"));
    let stderr = command.finish().expect_code(1).expect_message("-00001.parquet: File too large").stderr;
    assert_eq!(stderr.matches("error: ").count(), 1, "{stderr}");
    sandbox.run(&format!("{limited} --steps 5")).expect_message("resuming at step 1");

    fail(&format!("{line} -o run --wall top=slip"), 2, "there is no boundary `top`");
}

#[test]
fn the_default_build_refuses_to_run_as_several_copies() {
    let sandbox = square();
    for (size, rank) in [("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"), ("SLURM_STEP_NUM_TASKS", "SLURM_PROCID")] {
        let command = sandbox.command(&format!("{SIMULATE} -o run --steps 1")).env(size, "4").env(rank, "0");
        command.finish().expect_code(2).expect_message("run `make mpi`");
        assert!(!sandbox.path("run").exists());
    }
}

#[test]
fn the_slurm_script_requeues_only_an_interrupted_run() {
    let sandbox = square();
    // The stand-in for srun warns the run of the time limit as soon as that has saved a step.
    let srun = r#"shift; "$@" & task=$!
        until grep -qs '"parts"' "my run/run.json" || ! kill -0 $task; do sleep 0.05; done
        [ -z "$LIMIT" ] || kill -USR1 $task; wait $task"#;
    for (name, script) in [("bin/srun", srun), ("bin/scontrol", "echo \"$@\" >>queue")] {
        sandbox.write(name, format!("#!/bin/sh\n{script}\n"));
        fs::set_permissions(sandbox.path(name), fs::Permissions::from_mode(0o755)).unwrap();
    }
    let job = |limit: &str, options: &str| {
        let path = format!("{}:{}", sandbox.path("bin").display(), std::env::var("PATH").unwrap());
        let script = sandbox.tool("bash").arg(root().join("pipelines/slurm.sh")).arg("a.ops").arg("my run");
        let script = script.env("PATH", path).env("SIMULATE", fluctfem_tests::program("simulate"));
        script.env("SLURM_JOB_ID", "17").env("LIMIT", limit).args("--density 0.6 --dt 0.5").args(options).finish()
    };
    job("near", "--steps 1e9 --checkpoint-every 100").expect_code(0);
    job("", "--steps 1e9 --viscosity 1").expect_code(2);
    job("", &format!("--steps {}", steps_done(&sandbox, "my run") + 1)).expect_code(0);
    assert_eq!(sandbox.read("queue"), "requeue 17\n");
    assert_eq!(sandbox.json("my run/run.json")["status"], "finished");
}
