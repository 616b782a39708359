/* Policies from their files. The master compiles each once, and the workers inherit it. */

#include "gate.h"

/* The configuration names every file, so the cache need never drop one. */
#define CACHE_BYTES (SIZE_MAX / 2)

static void free_cache(void *data)
{
    gate_main *gate = data;
    authz_cache_free(gate->cache);
    ngx_shm_free(&gate->last_error);
}

static ngx_int_t create_cache(ngx_conf_t *cf, gate_main *gate)
{
    ngx_pool_cleanup_t *cleanup = ngx_pool_cleanup_add(cf->pool, 0);
    gate->last_error = (ngx_shm_t){.size = sizeof(ngx_atomic_t), .log = &cf->cycle->new_log};
    if (!cleanup || ngx_shm_alloc(&gate->last_error) != NGX_OK)
        return NGX_ERROR;
    cleanup->handler = free_cache;
    cleanup->data = gate;
    gate->cache = authz_cache_new(CACHE_BYTES);
    return gate->cache ? NGX_OK : NGX_ERROR;
}

static authz_policy *current(const gate_main *gate, const gate_source *source, bool *changed,
                             authz_error **error)
{
    return authz_cache_current(gate->cache, &source->file,
                               source->groups.name ? &source->groups : NULL, source->format,
                               &source->options, changed, error);
}

static void log_problems(ngx_log_t *log, ngx_uint_t level, const authz_error *problems)
{
    authz_diagnostic problem = {.size = sizeof problem};
    for (size_t i = 0; authz_error_get(problems, i, &problem); i++)
        ngx_log_error(level, log, 0, "authz_gate: %s", problem.summary);
}

char *gate_check_source(ngx_conf_t *cf, const gate_source *source)
{
    gate_main *gate = ngx_http_conf_get_module_main_conf(cf, ngx_http_authz_gate_module);
    if (!gate->cache && create_cache(cf, gate) != NGX_OK)
        return NGX_CONF_ERROR;
    bool changed = false;
    authz_error *error = NULL;
    authz_policy *policy = current(gate, source, &changed, &error);
    char *outcome = policy ? NGX_CONF_OK : "names a file that does not load";
    if (policy && changed)
        error = authz_warnings(policy);
    log_problems(cf->log, policy ? NGX_LOG_WARN : NGX_LOG_EMERG, error);
    authz_error_free(error);
    authz_free(policy);
    return outcome;
}

/* The policy in force, to be freed, or NULL while its file is broken. */
authz_policy *gate_policy(ngx_http_request_t *r, const gate_source *source)
{
    const gate_main *gate = gate_main_of(r);
    bool changed = false;
    authz_error *error = NULL;
    authz_policy *policy = current(gate, source, &changed, &error);
    if (changed) {
        const char *text = error ? authz_error_text(error) : "";
        ngx_atomic_uint_t checksum = ngx_crc32_long((u_char *)text, ngx_strlen(text));
        ngx_atomic_t *last = (ngx_atomic_t *)gate->last_error.addr;
        if (__atomic_exchange_n(last, checksum, __ATOMIC_RELAXED) != checksum)
            log_problems(r->connection->log, NGX_LOG_ERR, error);
    }
    authz_error_free(error);
    return policy;
}
