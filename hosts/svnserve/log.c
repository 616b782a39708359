/* Our lines in svnserve's log.
 *
 * We append to the file ourselves. The callback that svnserve gives for a file's warnings allocates
 * from a shared pool before it takes its lock, so two threads in it can crash the daemon. */

#include "log.h"

#include <apr_strings.h>
#include <errno.h>
#include <fcntl.h>
#include <stdatomic.h>
#include <svn_pools.h>
#include <svn_time.h>
#include <sys/mman.h>
#include <unistd.h>

#define REMEMBERED_FILES 65536
#define MAX_SHOWN_BYTES 512

/* By a hash of the files' names, a hash of their last warnings. A daemon's children share it. Two
 * files that meet in one place are at worst warned of again. */
static atomic_uint *last_warnings;
static int descriptor = -1;

svn_error_t *log_start(const char *file)
{
    if (!file)
        return SVN_NO_ERROR;
    descriptor = open(file, O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC, 0666);
    if (descriptor < 0)
        return svn_error_wrap_apr(APR_FROM_OS_ERROR(errno), "authz-gate: cannot open %s", file);
    last_warnings = mmap(NULL, REMEMBERED_FILES * sizeof *last_warnings, PROT_READ | PROT_WRITE,
                         MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (last_warnings == MAP_FAILED)
        return svn_error_wrap_apr(APR_FROM_OS_ERROR(errno), "authz-gate: cannot share memory");
    return SVN_NO_ERROR;
}

/* A client chooses its paths, so all but printable ASCII is written as in a URL. */
static const char *escaped(const char *text, apr_pool_t *pool)
{
    svn_stringbuf_t *shown = svn_stringbuf_create_empty(pool);
    for (; *text && shown->len < MAX_SHOWN_BYTES; text++) {
        unsigned char byte = (unsigned char)*text;
        if (byte > ' ' && byte <= '~' && byte != '%' && byte != '\'')
            svn_stringbuf_appendbyte(shown, *text);
        else
            svn_stringbuf_appendcstr(shown, apr_psprintf(pool, "%%%02X", byte));
    }
    if (*text)
        svn_stringbuf_appendcstr(shown, "...");
    return shown->data;
}

/* The fields are svnserve's: process, time, address, user and repository. We know no address. */
static void write_line(const char *user, const char *repository, const char *text, apr_pool_t *pool)
{
    const char *now = svn_time_to_cstring(apr_time_now(), pool);
    const char *line = apr_psprintf(pool, "%ld %s - %s %s authz-gate: %s\n", (long)getpid(), now,
                                    user, repository, text);
    /* One write, so that no other line lands inside it. A full disk changes no decision. */
    while (write(descriptor, line, strlen(line)) < 0 && errno == EINTR)
        continue;
}

static unsigned hash(const char *text)
{
    apr_ssize_t length = APR_HASH_KEY_STRING;
    return text ? apr_hashfunc_default(text, &length) : 0;
}

void log_warnings(const authz_policy *policy, const char *rules, const char *groups,
                  apr_pool_t *pool)
{
    if (descriptor < 0)
        return;
    authz_error *warnings = authz_warnings(policy);
    unsigned now = warnings ? hash(authz_error_text(warnings)) : 0;
    atomic_uint *last = &last_warnings[(hash(rules) + hash(groups)) % REMEMBERED_FILES];
    authz_diagnostic warning = {.size = sizeof warning};
    if (atomic_exchange(last, now) != now)
        for (size_t i = 0; authz_error_get(warnings, i, &warning); i++)
            write_line("-", "-", warning.summary, pool);
    authz_error_free(warnings);
}

void log_decision(const authz_decision *decision, const authz_request *who, const char *action,
                  const char *path, apr_pool_t *parent)
{
    if (descriptor < 0)
        return;
    apr_pool_t *pool = svn_pool_create(parent);
    const char *reason = decision->refusal ? decision->refusal : "no rule decides";
    if (decision->file)
        reason = apr_psprintf(pool, "%s:%u", decision->file, decision->line);
    const char *user = who->user ? escaped(who->user, pool) : "-";
    const char *text = apr_psprintf(pool, "Access %s: '%s' %s %s (%s)",
                                    decision->answer == AUTHZ_GRANT ? "granted" : "denied", user,
                                    action, path ? escaped(path, pool) : "anywhere", reason);
    write_line(user, *who->repository ? escaped(who->repository, pool) : "-", text, pool);
    svn_pool_destroy(pool);
}
