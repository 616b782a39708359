/* The process's cache of policies. */

#include "policies.h"

#include "files.h"

#include <svn_path.h>

enum { RULES, GROUPS, FILES };

static authz_cache *cache;
static const authz_options *options;

/* A link in the chain for each problem, as svnserve logs a line for each. Frees `problems`. */
static svn_error_t *error_of(authz_error *problems, apr_status_t code)
{
    svn_error_t *error = NULL;
    authz_diagnostic problem = {.size = sizeof problem};
    size_t left = authz_error_count(problems);
    while (left && authz_error_get(problems, --left, &problem))
        error = svn_error_createf(code, error, "authz-gate: %s", problem.summary);
    authz_error_free(problems);
    return error ? error : svn_error_create(code, NULL, "authz-gate: the policy does not load");
}

svn_error_t *policies_start(const authz_options *given)
{
    /* A daemon with a misspelt encoding should not start, rather than refuse every client. */
    authz_error *problems = NULL;
    authz_policy *empty =
        authz_load_memory(&(authz_text){.data = ""}, NULL, AUTHZ_FORMAT_SVN, given, &problems);
    if (!empty)
        return error_of(problems, SVN_ERR_CL_ARG_PARSING_ERROR);
    authz_free(empty);
    options = given;
    cache = authz_cache_new(0);
    return SVN_NO_ERROR;
}

static authz_policy *load(const authz_file files[FILES], authz_error **problems)
{
    const authz_file *groups = files[GROUPS].name ? &files[GROUPS] : NULL;
    return authz_cache_current(cache, &files[RULES], groups, AUTHZ_FORMAT_SVN, options, NULL,
                               problems);
}

/* NULL unless the files on disk are at rest, stay in place together, and load. */
static authz_policy *load_without_waiting(const authz_file files[FILES], apr_pool_t *pool)
{
    authz_file versioned[FILES] = {files[RULES], files[GROUPS]};
    for (int i = 0; i < FILES; i++)
        if (files[i].name && !files[i].version && !resting_file_open(&versioned[i], pool))
            return NULL;
    authz_policy *policy = load(versioned, NULL);
    for (int i = 0; i < FILES; i++)
        if (files[i].name && !files[i].version && !resting_file_is_current(&versioned[i], pool)) {
            authz_free(policy);
            return NULL;
        }
    return policy;
}

static bool read_nothing(void *context, authz_text *text)
{
    (void)context;
    text->data = "";
    text->length = 0;
    return true;
}

static svn_error_t *describe(authz_file *file, svn_repos_t *served, apr_pool_t *pool)
{
    if (svn_path_is_url(file->name))
        return svn_error_quick_wrapf(repository_file_open(file, served, pool),
                                     "authz-gate: cannot read %s", file->name);
    /* libsvn takes it as an empty file, where the cache reads only regular ones. */
    if (strcmp(file->name, "/dev/null") == 0)
        *file = (authz_file){.name = file->name, .version = "empty", .read = read_nothing};
    return SVN_NO_ERROR;
}

svn_error_t *policies_current(authz_policy **policy, const char *rules, const char *groups,
                              svn_repos_t *served, apr_pool_t *pool)
{
    authz_file files[FILES] = {{.name = rules}, {.name = groups}};
    for (int i = 0; i < FILES; i++)
        if (files[i].name)
            SVN_ERR(describe(&files[i], served, pool));
    authz_error *problems = NULL;
    *policy = load_without_waiting(files, pool);
    if (!*policy)
        *policy = load(files, &problems);
    return *policy ? SVN_NO_ERROR : error_of(problems, SVN_ERR_AUTHZ_INVALID_CONFIG);
}
