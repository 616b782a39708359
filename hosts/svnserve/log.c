/* Our lines in svnserve's log.
 *
 * They go through the callback that svnserve gives for a file's warnings, so they get its prefix
 * and its lock, and never reach a client. In 1.14 that callback lasts as long as the connection. */

#include "log.h"

#include <apr_strings.h>
#include <errno.h>
#include <stdatomic.h>
#include <svn_pools.h>
#include <sys/mman.h>

#define REMEMBERED_FILES 65536
/* svnserve cuts a long line short, and the deciding line comes last. */
#define MAX_SHOWN_BYTES 512

/* By a hash of the files' names, a hash of their last warnings. A daemon's children share it. Two
 * files that meet in one place are at worst warned of again. */
static atomic_uint *last_warnings;

svn_error_t *log_start(void)
{
    last_warnings = mmap(NULL, REMEMBERED_FILES * sizeof *last_warnings, PROT_READ | PROT_WRITE,
                         MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (last_warnings == MAP_FAILED)
        return svn_error_wrap_apr(APR_FROM_OS_ERROR(errno), "authz-gate: cannot share memory");
    return SVN_NO_ERROR;
}

static void write_line(gate_log log, apr_status_t code, const char *text, apr_pool_t *pool)
{
    if (!log.write)
        return;
    svn_error_t *line = svn_error_createf(code, NULL, "authz-gate: %s", text);
    log.write(log.baton, line, pool);
    svn_error_clear(line);
}

static unsigned hash(const char *text)
{
    apr_ssize_t length = APR_HASH_KEY_STRING;
    return text ? apr_hashfunc_default(text, &length) : 0;
}

void log_warnings(gate_log log, const authz_policy *policy, const char *rules, const char *groups,
                  apr_pool_t *pool)
{
    authz_error *warnings = authz_warnings(policy);
    unsigned now = warnings ? hash(authz_error_text(warnings)) : 0;
    atomic_uint *last = &last_warnings[(hash(rules) + hash(groups)) % REMEMBERED_FILES];
    authz_diagnostic warning = {.size = sizeof warning};
    if (atomic_exchange(last, now) != now)
        for (size_t i = 0; authz_error_get(warnings, i, &warning); i++)
            write_line(log, SVN_ERR_AUTHZ_INVALID_CONFIG, warning.summary, pool);
    authz_error_free(warnings);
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

void log_decision(gate_log log, const authz_decision *decision, const char *user,
                  const char *action, const char *path, apr_pool_t *parent)
{
    apr_pool_t *pool = svn_pool_create(parent);
    const char *reason = decision->refusal ? decision->refusal : "no rule decides";
    if (decision->file)
        reason = apr_psprintf(pool, "%s:%u", decision->file, decision->line);
    bool is_granted = decision->answer == AUTHZ_GRANT;
    const char *text = apr_psprintf(
        pool, "Access %s: '%s' %s %s (%s)", is_granted ? "granted" : "denied",
        user ? escaped(user, pool) : "-", action, path ? escaped(path, pool) : "anywhere", reason);
    write_line(log, is_granted ? APR_SUCCESS : SVN_ERR_RA_NOT_AUTHORIZED, text, pool);
    svn_pool_destroy(pool);
}
