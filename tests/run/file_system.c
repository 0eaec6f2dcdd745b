/* Preloaded, this gives a local disk the ways of a cluster's: no locks, as on Lustre without
   `flock`; an unknown number of inodes, as on CephFS; and stale progress files, as on NFS. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <string.h>
#include <sys/statvfs.h>

int flock(int descriptor, int operation) {
    errno = ENOLCK;
    return -1;
}

int statvfs64(const char *path, struct statvfs64 *found) {
    int (*real)(const char *, struct statvfs64 *) = dlsym(RTLD_NEXT, "statvfs64");
    int status = real(path, found);
    found->f_ffree = found->f_favail = -1;
    return status;
}

int open64(const char *path, int flags, ...) {
    int (*real)(const char *, int, int) = dlsym(RTLD_NEXT, "open64");
    va_list rest;
    va_start(rest, flags);
    int mode = va_arg(rest, int);
    va_end(rest);
    if (strstr(path, "/progress/")) {
        errno = ESTALE;
        return -1;
    }
    return real(path, flags, mode);
}
