//! Limits that a shell sets, and file systems that lack features.

use crate::sandbox::{PLANTS, Sandbox, records, says};

#[test]
fn passing_the_file_size_limit_leaves_no_temporary_file() {
    let s = Sandbox::new();
    s.write("a.xml", records(20_000));
    says(s.shell("ulimit -f 8; tagzip --fast a.xml").code(2), "a.xml.tagz: File too large");
    assert_eq!(s.names(""), ["a.xml"]);
}

#[test]
fn a_range_or_file_of_more_archives_than_descriptors() {
    let s = Sandbox::with_plants();
    let one = s.pipe("", b"0123456789");
    for number in 0..1100 {
        s.write(format!("{number:04}.tagz"), &one);
    }
    s.shell("ulimit -n 1024; tagzip decompress --range 10985:12 *.tagz").success().stdout("567890123456");
    s.shell("ulimit -n 1024; tagzip decompress --file plants.xml *.tagz").success().stdout(PLANTS);
}

/// Has the kernel refuse `renameat2` and `linkat` to the command, as some FUSE mounts do.
#[cfg(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64")))]
fn without_exclusive_renames(mut command: std::process::Command) -> std::process::Command {
    use std::os::unix::process::CommandExt;

    use libc::{BPF_ABS, BPF_JEQ, BPF_JMP, BPF_LD, BPF_RET, BPF_W, SECCOMP_RET_ALLOW, SECCOMP_RET_ERRNO};
    let step =
        |code: u32, k: u32, skip_if_so: u8| libc::sock_filter { code: code as u16, jt: skip_if_so, jf: 0, k };
    let mut steps = [
        step(BPF_LD | BPF_W | BPF_ABS, 0, 0),
        step(BPF_JMP | BPF_JEQ, libc::SYS_renameat2 as u32, 2),
        step(BPF_JMP | BPF_JEQ, libc::SYS_linkat as u32, 2),
        step(BPF_RET, SECCOMP_RET_ALLOW, 0),
        step(BPF_RET, SECCOMP_RET_ERRNO | libc::EINVAL as u32, 0),
        step(BPF_RET, SECCOMP_RET_ERRNO | libc::EPERM as u32, 0),
    ];
    let restrict = move || {
        let program = libc::sock_fprog { len: steps.len() as u16, filter: steps.as_mut_ptr() };
        // SAFETY: the program outlives the call, which copies it.
        let done = unsafe {
            libc::prctl(libc::PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0
                && libc::prctl(libc::PR_SET_SECCOMP, libc::SECCOMP_MODE_FILTER, &program) == 0
        };
        if done { Ok(()) } else { Err(std::io::Error::last_os_error()) }
    };
    // SAFETY: the closure only makes system calls.
    unsafe { command.pre_exec(restrict) };
    command
}

#[test]
#[cfg(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64")))]
fn writing_needs_neither_exclusive_renames_nor_hard_links() {
    use assert_cmd::assert::OutputAssertExt;
    let s = Sandbox::new();
    s.write("in/a.xml", PLANTS);
    let run = |line| without_exclusive_renames(s.command(line)).assert();
    run("compress in").success();
    run("decompress in.tagz -o out").success();
    assert_eq!(s.read("out/a.xml"), PLANTS);
    s.write("out/a.xml", "mine");
    says(run("decompress in.tagz -o out").code(2), "already exists");
    assert_eq!((s.names("out"), s.read("out/a.xml")), (vec!["a.xml".into()], b"mine".to_vec()));
}
