/* For LD_PRELOAD: each sync takes 200 ms longer while the file $SLOW_DISK exists. */
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

static int slowly(long call, int fd) {
    if (access(getenv("SLOW_DISK"), F_OK) == 0) usleep(200000);
    return syscall(call, fd);
}

int fsync(int fd) { return slowly(SYS_fsync, fd); }
int fdatasync(int fd) { return slowly(SYS_fdatasync, fd); }
