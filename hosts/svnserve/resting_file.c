/* A file on disk that has not changed for some seconds.
 *
 * The cache watches a file that it has not seen for a moment, lest it be half written. Most modes
 * of svnserve have a new process for each connection, so each would wait. Where our own clock
 * stamps the file, its age shows the same at once, and it goes to the cache with a version. */

#include "files.h"

#include <apr_strings.h>
#include <fcntl.h>
#include <linux/magic.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <time.h>
#include <unistd.h>

/* Two whole seconds at least: more than the cache's longest pause, or a coarse stamp's tick. */
#define REST_SECONDS 3
#define ZFS_MAGIC 0x2fc12fc1

typedef struct {
    apr_pool_t *pool;
    const char *path, *version;
    size_t size;
} resting_file;

static bool is_stamped_by_our_clock(const char *path)
{
    struct statfs system;
    if (statfs(path, &system) != 0)
        return false;
    switch ((uint32_t)system.f_type) {
    case BTRFS_SUPER_MAGIC:
    case EXT4_SUPER_MAGIC:
    case F2FS_SUPER_MAGIC:
    case OVERLAYFS_SUPER_MAGIC:
    case TMPFS_MAGIC:
    case XFS_SUPER_MAGIC:
    case ZFS_MAGIC:
        return true;
    default:
        return false;
    }
}

/* Every write moves the time of change, which no program can set back. */
static const char *version_of(const struct stat *status, apr_pool_t *pool)
{
    return apr_psprintf(pool, "%" APR_UINT64_T_FMT " %" APR_UINT64_T_FMT " %" APR_INT64_T_FMT
                              " %" APR_INT64_T_FMT ".%ld",
                        (apr_uint64_t)status->st_dev, (apr_uint64_t)status->st_ino,
                        (apr_int64_t)status->st_size, (apr_int64_t)status->st_ctim.tv_sec,
                        (long)status->st_ctim.tv_nsec);
}

static bool read_file(void *context, authz_text *text)
{
    const resting_file *file = context;
    int descriptor = open(file->path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (descriptor < 0)
        return false;
    char *data = apr_palloc(file->pool, file->size + 1);
    struct stat status;
    bool is_whole = read(descriptor, data, file->size + 1) == (ssize_t)file->size &&
                    fstat(descriptor, &status) == 0 &&
                    strcmp(version_of(&status, file->pool), file->version) == 0;
    close(descriptor);
    text->data = data;
    text->length = file->size;
    return is_whole;
}

bool resting_file_open(authz_file *file, apr_pool_t *pool)
{
    time_t now = time(NULL);
    struct stat status;
    if (stat(file->name, &status) != 0 || !S_ISREG(status.st_mode) ||
        status.st_size > MAX_FILE_BYTES || now - status.st_ctim.tv_sec < REST_SECONDS ||
        !is_stamped_by_our_clock(file->name))
        return false;
    resting_file *found = apr_palloc(pool, sizeof *found);
    *found = (resting_file){pool, file->name, version_of(&status, pool), (size_t)status.st_size};
    *file = (authz_file){file->name, found->version, read_file, found};
    return true;
}

bool resting_file_is_current(const authz_file *file, apr_pool_t *pool)
{
    struct stat status;
    return stat(file->name, &status) == 0 && strcmp(version_of(&status, pool), file->version) == 0;
}
