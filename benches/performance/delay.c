/* Preloaded into a command, this makes each call about a file wait 2 ms, as on a network share.
   The libraries that the command starts with are not delayed. At exit it prints how many calls there were. */

#define _GNU_SOURCE
#include <dirent.h>
#include <dlfcn.h>
#include <stdatomic.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

static atomic_long opens, stats, reads;

#define DELAYED(counter, type, name, parameters, ...)          \
  type name parameters {                                       \
    type(*real) parameters = dlsym(RTLD_NEXT, #name);          \
    counter++;                                                 \
    usleep(2000);                                              \
    return real(__VA_ARGS__);                                  \
  }

DELAYED(opens, int, open64, (const char *path, int flags, int mode), path, flags, mode)
DELAYED(opens, DIR *, opendir, (const char *path), path)
DELAYED(stats, int, statx, (int at, const char *path, int flags, unsigned mask, struct statx *out), at, path, flags, mask, out)
DELAYED(stats, char *, realpath, (const char *path, char *out), path, out)
DELAYED(reads, ssize_t, read, (int file, void *out, size_t length), file, out, length)
DELAYED(reads, ssize_t, pread64, (int file, void *out, size_t length, off64_t at), file, out, length, at)

__attribute__((destructor)) static void report(void) {
  fprintf(stderr, "%ld %ld %ld\n", opens, stats, reads);
}
