/* The cache of policies, and their check at start-up. */

#include "policies.h"

#include "log.h"
#include "repository_file.h"

#include <apr_cstr.h>

/* A policy that a main request has asked for. */
struct gate_held {
    struct gate_held *next;
    gate_source source;
    authz_policy *policy;
};

static authz_cache *cache;
static size_t cache_bytes;
static apr_array_header_t *sources_to_check;

static bool is_same(const char *a, const char *b)
{
    return a && b ? strcmp(a, b) == 0 : a == b;
}

static bool is_same_source(const gate_source *a, const gate_source *b)
{
    return is_same(a->file, b->file) && is_same(a->groups, b->groups) && a->format == b->format &&
           a->flags == b->flags && is_same(a->encoding, b->encoding) &&
           is_same(a->domains, b->domains);
}

static authz_options options_of(apr_pool_t *pool, const gate_source *source)
{
    authz_options options = {.size = sizeof options,
                             .flags = source->flags | AUTHZ_OPTION_HOST_APACHE,
                             .encoding = source->encoding};
    if (source->domains) {
        const apr_array_header_t *domains = apr_cstr_split(source->domains, " ", false, pool);
        options.user_domains = (const char *const *)domains->elts;
        options.user_domain_count = (size_t)domains->nelts;
    }
    return options;
}

static bool is_in_repository(const char *name)
{
    return name && strncmp(name, GATE_IN_REPOSITORY, strlen(GATE_IN_REPOSITORY)) == 0;
}

static authz_policy *current_policy(request_rec *r, const gate_source *source)
{
    authz_file files[] = {{.name = source->file}, {.name = source->groups}};
    for (int i = 0; i < 2; i++) {
        if (!is_in_repository(files[i].name))
            continue;
        const char *failure = repository_file_open(r->connection, r->pool, &files[i]);
        if (failure) {
            ap_log_rerror(APLOG_MARK, APLOG_ERR, 0, r, "authz-gate: %s: %s", files[i].name,
                          failure);
            return NULL;
        }
    }
    authz_options options = options_of(r->pool, source);
    bool changed = false;
    authz_error *error = NULL;
    authz_policy *policy = authz_cache_current(cache, &files[0], source->groups ? &files[1] : NULL,
                                               source->format, &options, &changed, &error);
    if (!changed)
        authz_error_free(error);
    else if (error)
        gate_log_problems(r->server, APLOG_ERR, error);
    else
        gate_log_problems(r->server, APLOG_WARNING, authz_warnings(policy));
    return policy;
}

static apr_status_t free_policy(void *policy)
{
    authz_free(policy);
    return APR_SUCCESS;
}

gate_request *gate_request_of(request_rec *r)
{
    gate_request *state = ap_get_module_config(r->request_config, &authz_gate_module);
    if (!state) {
        state = apr_pcalloc(r->pool, sizeof *state);
        ap_set_module_config(r->request_config, &authz_gate_module, state);
    }
    return state;
}

const authz_policy *gate_policy(request_rec *r, const gate_source *source)
{
    while (r->main)
        r = r->main;
    gate_request *state = gate_request_of(r);
    struct gate_held *held;
    for (held = state->held; held; held = held->next)
        if (is_same_source(&held->source, source))
            return held->policy;

    held = apr_palloc(r->pool, sizeof *held);
    *held = (struct gate_held){state->held, *source, current_policy(r, source)};
    /* The names may belong to a subrequest, which ends sooner. */
    held->source.file = apr_pstrdup(r->pool, source->file);
    held->source.groups = apr_pstrdup(r->pool, source->groups);
    held->source.encoding = apr_pstrdup(r->pool, source->encoding);
    held->source.domains = apr_pstrdup(r->pool, source->domains);
    apr_pool_cleanup_register(r->pool, held->policy, free_policy, apr_pool_cleanup_null);
    state->held = held;
    return held->policy;
}

void gate_check_at_start(cmd_parms *cmd, const gate_source *source)
{
    (void)cmd;
    /* A .htaccess file is read while the server runs. */
    if (ap_state_query(AP_SQ_MAIN_STATE) != AP_SQ_MS_RUN_MPM)
        APR_ARRAY_PUSH(sources_to_check, const gate_source *) = source;
}

static bool is_on_disk(const char *name)
{
    return !name || *name == '/';
}

static bool loads(apr_pool_t *pool, const gate_source *source, bool is_test)
{
    authz_options options = options_of(pool, source);
    options.groups_file = source->groups;
    authz_error *error = NULL;
    authz_policy *policy = authz_load_with(source->file, source->format, &options, &error);
    bool is_loaded = policy != NULL;
    gate_log_problems(NULL, APLOG_STARTUP | APLOG_ERR, error);
    if (is_loaded && is_test)
        gate_log_problems(NULL, APLOG_STARTUP | APLOG_WARNING, authz_warnings(policy));
    authz_free(policy);
    return is_loaded;
}

/* Only configtest fails: one broken file must not stop a server, or end it at a restart. */
static int check_files(apr_pool_t *pconf, apr_pool_t *plog, apr_pool_t *ptemp, server_rec *server)
{
    (void)pconf, (void)plog, (void)server;
    bool is_test = ap_state_query(AP_SQ_RUN_MODE) == AP_SQ_RM_CONFIG_TEST, all_load = true;
    const gate_source **sources = (const gate_source **)sources_to_check->elts;
    for (int i = 0; i < sources_to_check->nelts; i++) {
        const gate_source *source = sources[i];
        int first = 0;
        while (!is_same_source(sources[first], source))
            first++;
        if (first == i && source->file && is_on_disk(source->file) && is_on_disk(source->groups))
            all_load &= loads(ptemp, source, is_test);
    }
    return all_load || !is_test ? OK : HTTP_INTERNAL_SERVER_ERROR;
}

static int reset(apr_pool_t *pconf, apr_pool_t *plog, apr_pool_t *ptemp)
{
    (void)plog, (void)ptemp;
    cache_bytes = 0;
    sources_to_check = apr_array_make(pconf, 8, sizeof(const gate_source *));
    return OK;
}

/* The cache lasts as long as the child. The parent has none, so files are read with the child's
 * rights and a restart leaves nothing behind. */
static void make_cache(apr_pool_t *pool, server_rec *server)
{
    (void)pool, (void)server;
    cache = authz_cache_new(cache_bytes);
}

const char *gate_set_cache_size(cmd_parms *cmd, void *config, const char *text)
{
    (void)config;
    const char *misplaced = ap_check_cmd_context(cmd, GLOBAL_ONLY);
    if (misplaced)
        return misplaced;
    char *end;
    apr_int64_t megabytes = apr_strtoi64(text, &end, 10);
    if (*end || megabytes < 1 || (apr_uint64_t)megabytes > SIZE_MAX >> 20)
        return "AuthzGateCacheSize takes a whole number of megabytes, at least 1";
    cache_bytes = (size_t)megabytes << 20;
    return NULL;
}

void gate_policies_register(void)
{
    ap_hook_pre_config(reset, NULL, NULL, APR_HOOK_MIDDLE);
    ap_hook_check_config(check_files, NULL, NULL, APR_HOOK_MIDDLE);
    ap_hook_child_init(make_cache, NULL, NULL, APR_HOOK_MIDDLE);
}
