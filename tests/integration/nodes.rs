//! A cluster's node, on which the kernel refuses calls that work everywhere else.
#![cfg(all(target_os = "linux", target_arch = "x86_64"))]

use crate::support::Work;

/// `refuse ERRNO CALL,CALL PROGRAM...` runs a program in which those system calls fail.
const REFUSE: &str = r#"
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <unistd.h>
int main(int count, char **words) {
    for (char *call = strtok(words[2], ","); call; call = strtok(0, ",")) {
        struct sock_filter steps[] = {
            BPF_STMT(BPF_LD | BPF_W | BPF_ABS, 0),
            BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, atoi(call), 0, 1),
            BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | atoi(words[1])),
            BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW)};
        struct sock_fprog filter = {4, steps};
        if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) || prctl(PR_SET_SECCOMP, 2, &filter)) return 99;
    }
    return execvp(words[3], words + 3);
}
"#;

/// Preloaded, it hides /proc from the two functions that the program reaches it with.
const NO_PROC: &str = r#"
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <string.h>
void *dlopen(const char *path, int flags) {
    void *(*real)(const char *, int) = dlsym(RTLD_NEXT, "dlopen");
    return real(path && !strncmp(path, "/proc/", 6) ? "/no/such/file" : path, flags);
}
long readlink(const char *path, char *target, size_t size) {
    long (*real)(const char *, char *, size_t) = dlsym(RTLD_NEXT, "readlink");
    return real(strncmp(path, "/proc/", 6) ? path : "/no/such/file", target, size);
}
"#;

#[test]
fn a_restricted_node_gives_the_same_bytes() {
    use libc::{SYS_clone, SYS_clone3, SYS_link, SYS_linkat, SYS_memfd_create, SYS_renameat2};

    let work = Work::simulated("j01 --scans 12");
    work.write("refuse.c", REFUSE).write("no_proc.c", NO_PROC);
    work.shell(0, "cc refuse.c -o refuse; cc -shared -fPIC no_proc.c -o no_proc.so -ldl");
    work.ok("run j01 in.pkt -o usual.nc");
    let no_links = format!("./refuse {} {SYS_link},{SYS_linkat}", libc::EPERM);
    let no_threads = format!("./refuse {} {SYS_clone},{SYS_clone3}", libc::EAGAIN);
    for node in [
        &format!("./refuse {} {SYS_memfd_create}", libc::ENOSYS),
        "LD_PRELOAD=./no_proc.so",
        &format!("{no_links} ./refuse {} {SYS_renameat2}", libc::EINVAL),
        &no_threads,
    ] {
        work.shell(0, &format!("rm -rf x.nc sdr report; {node} atmscal run j01 in.pkt -o x.nc"));
        assert!(work.read("x.nc") == work.read("usual.nc"), "{node}");
        work.shell(0, &format!("{node} atmscal run j01 in.pkt --format jpss -o sdr"));
        work.shell(0, &format!("{node} atmscal info in.pkt sdr")).says(&["spans 12 scans"]);
    }
    work.shell(0, &format!("{no_threads} atmscal compare j01 j01-noaa in.pkt -o report"))
        .says(&["one does all the work"]);
}
