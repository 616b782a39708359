/* The three functions of libsvn through which svnserve asks about access. */

#include "log.h"
#include "options.h"
#include "policies.h"

#include <apr_strings.h>
#include <stdlib.h>
#include <svn_version.h>
#include <unistd.h>

#define EXPORTED __attribute__((visibility("default")))

/* Opaque to svnserve. It belongs to one connection, and so to one thread at a time. */
struct svn_authz_t {
    apr_pool_t *pool;
    authz_policy *policy;
    /* Whom `view` is for. A connection starts as anonymous, and may then sign in. */
    authz_request who;
    authz_view *view;
};

static int argument_count;
static char **arguments;
static gate_options options;

/* Undoes the launcher's preload, so that no program that svnserve starts inherits it. glibc gives
 * a constructor the very array that main will get. */
__attribute__((constructor)) static void on_load(int count, char **given)
{
    argument_count = count;
    arguments = given;
    const char *preload = getenv("LD_PRELOAD");
    if (!preload || count < 2 || strcmp(given[1], GATE_PROOF) != 0)
        return;
    int folder;
    if (sscanf(preload, "/proc/self/fd/%d/", &folder) == 1)
        close(folder);
    const char *others = strchr(preload, ':');
    if (others)
        setenv("LD_PRELOAD", others + 1, true);
    else
        unsetenv("LD_PRELOAD");
}

/* svnserve calls this before it reads its arguments, and has checked that libsvn is its own. */
EXPORTED svn_error_t *svn_repos_authz_initialize(apr_pool_t *pool)
{
    (void)pool;
    const svn_version_t *version = svn_repos_version();
    if (version->major != 1 || version->minor != 14)
        return svn_error_createf(SVN_ERR_VERSION_MISMATCH, NULL,
                                 "authz-gate: refusing the unknown svnserve %d.%d: it must be 1.14",
                                 version->major, version->minor);
    if (options_take(&options, argument_count, arguments) || !options.has_proof)
        return svn_error_create(SVN_ERR_CL_ARG_PARSING_ERROR, NULL,
                                "authz-gate: start svnserve through authz-svnserve");
    SVN_ERR(log_start(options.log_file));
    return policies_start(&options.policy);
}

static apr_status_t release(void *handle)
{
    svn_authz_t *authz = handle;
    authz_view_free(authz->view);
    authz_free(authz->policy);
    return APR_SUCCESS;
}

/* svnserve calls this for each connection, and always requires that the files exist. */
EXPORTED svn_error_t *svn_repos_authz_read4(svn_authz_t **result, const char *path,
                                            const char *groups_path, svn_boolean_t must_exist,
                                            svn_repos_t *repos_hint,
                                            svn_repos_authz_warning_func_t warning_func,
                                            void *warning_baton, apr_pool_t *result_pool,
                                            apr_pool_t *scratch_pool)
{
    (void)must_exist, (void)warning_func, (void)warning_baton;
    svn_authz_t *authz = apr_palloc(result_pool, sizeof *authz);
    *authz = (svn_authz_t){.pool = result_pool};
    SVN_ERR(policies_current(&authz->policy, path, groups_path, repos_hint, scratch_pool));
    apr_pool_cleanup_register(result_pool, authz, release, apr_pool_cleanup_null);
    log_warnings(authz->policy, path, groups_path, scratch_pool);
    *result = authz;
    return SVN_NO_ERROR;
}

static bool is_same(const char *a, const char *b)
{
    return a && b ? strcmp(a, b) == 0 : a == b;
}

static void look_as(svn_authz_t *authz, const char *user, const char *repository)
{
    if (is_same(authz->who.repository, repository) && is_same(authz->who.user, user))
        return;
    authz->who = (authz_request){.size = sizeof authz->who,
                                 .user = apr_pstrdup(authz->pool, user),
                                 .repository = apr_pstrdup(authz->pool, repository)};
    authz_view_free(authz->view);
    authz->view = authz_view_new(authz->policy, &authz->who, NULL);
}

static const char *action_of(uint32_t access)
{
    if (access & AUTHZ_RECURSIVE)
        return access & AUTHZ_WRITE ? "write-recursive" : "read-recursive";
    return access & AUTHZ_WRITE ? "write" : "read";
}

EXPORTED svn_error_t *svn_repos_authz_check_access(svn_authz_t *authz, const char *repos_name,
                                                   const char *path, const char *user,
                                                   svn_repos_authz_access_t required,
                                                   svn_boolean_t *granted, apr_pool_t *pool)
{
    uint32_t access = required & svn_authz_write ? AUTHZ_WRITE : AUTHZ_READ;
    /* A NULL path asks for the right anywhere, to which recursion adds nothing. */
    if (path && required & svn_authz_recursive)
        access |= AUTHZ_RECURSIVE;
    look_as(authz, user, repos_name ? repos_name : "");

    authz_decision decision = {.size = sizeof decision};
    if (path && authz->view) {
        *granted = authz_view_decide(authz->view, access, path, strlen(path), &decision);
    } else {
        /* A name that can have no view is refused here too, with the reason. */
        authz_request request = authz->who;
        request.action = action_of(access);
        request.resource = path;
        *granted = authz_decide(authz->policy, &request, &decision);
    }
    if (!*granted || options.logs_grants)
        log_decision(&decision, &authz->who, action_of(access), path, pool);
    return SVN_NO_ERROR;
}
