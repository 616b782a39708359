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

static void log_problems(ngx_log_t *log, ngx_uint_t level, const authz_error *problems)
{
    authz_diagnostic problem = {.size = sizeof problem};
    for (size_t i = 0; authz_error_get(problems, i, &problem); i++)
        ngx_log_error(level, log, 0, "authz_gate: %s", problem.summary);
}

void gate_release(gate_look *look)
{
    if (look && --look->holders == 0) {
        authz_free(look->policy);
        ngx_free(look);
    }
}

static void end_source(void *data)
{
    gate_release(((gate_source *)data)->latest);
}

static const authz_file *groups_file(const gate_source *source)
{
    return source->groups.name ? &source->groups : NULL;
}

char *gate_check_source(ngx_conf_t *cf, gate_source *source)
{
    gate_main *gate = ngx_http_conf_get_module_main_conf(cf, ngx_http_authz_gate_module);
    ngx_pool_cleanup_t *cleanup = ngx_pool_cleanup_add(cf->pool, 0);
    if (!cleanup || (!gate->cache && create_cache(cf, gate) != NGX_OK))
        return NGX_CONF_ERROR;
    cleanup->handler = end_source;
    cleanup->data = source;

    bool changed = false;
    authz_error *error = NULL;
    authz_policy *policy = authz_cache_current(gate->cache, &source->file, groups_file(source),
                                               source->format, &source->options, &changed, &error);
    char *outcome = policy ? NGX_CONF_OK : "names a file that does not load";
    if (policy && changed)
        error = authz_warnings(policy);
    log_problems(cf->log, policy ? NGX_LOG_WARN : NGX_LOG_EMERG, error);
    authz_error_free(error);
    authz_free(policy);
    return outcome;
}

static void log_once(ngx_http_request_t *r, const authz_error *error)
{
    const char *text = error ? authz_error_text(error) : "";
    ngx_atomic_uint_t checksum = ngx_crc32_long((u_char *)text, ngx_strlen(text));
    ngx_atomic_t *last = (ngx_atomic_t *)gate_main_of(r)->last_error.addr;
    if (__atomic_exchange_n(last, checksum, __ATOMIC_RELAXED) != checksum)
        log_problems(r->connection->log, NGX_LOG_ERR, error);
}

/* Renews `source->latest`, or sets the request's timer if a file is still being written. */
static ngx_int_t take_look(ngx_http_request_t *r, gate_context *context, gate_source *source)
{
    gate_main *gate = gate_main_of(r);
    bool changed = false;
    uint32_t again = 0, waited = ngx_current_msec - context->waiting_since;
    authz_error *error = NULL;
    authz_policy *policy =
        authz_cache_poll(gate->cache, &source->file, groups_file(source), source->format,
                         &source->options, waited, &again, &changed, &error);
    if (changed)
        log_once(r, error);
    authz_error_free(error);
    if (again) {
        ngx_add_timer(&context->wake, again);
        return NGX_AGAIN;
    }
    gate_look *look = ngx_alloc(sizeof *look, r->connection->log);
    if (!look) {
        authz_free(policy);
        return NGX_ERROR;
    }
    *look = (gate_look){.policy = policy, .number = ++gate->looks, .holders = 1};
    gate_release(source->latest);
    source->latest = look;
    return NGX_OK;
}

static void resume(ngx_event_t *wake)
{
    gate_context *context = (gate_context *)((char *)wake - offsetof(gate_context, wake));
    ngx_http_request_t *r = context->request;
    ngx_connection_t *connection = r->connection;
    ngx_http_set_log_request(connection->log, r);
    ngx_http_core_run_phases(r);
    ngx_http_run_posted_requests(connection);
}

/* Sets `context->look`. After NGX_AGAIN, the request's present step will be run again.
 *
 * A look serves only the requests that had come before it, so that none misses an edit. A request
 * therefore first steps back until the event loop has read the others of its pass: the first to
 * return looks for them all. */
ngx_int_t gate_await_policy(ngx_http_request_t *r, gate_context *context)
{
    gate_source *source = gate_location_of(r)->source;
    ngx_event_t *wake = &context->wake;
    if (context->look)
        return NGX_OK;
    if (wake->posted || wake->timer_set)
        return NGX_AGAIN;
    if (!source->latest || source->latest->number <= context->visit.arrival) {
        if (!wake->handler) {
            wake->handler = resume;
            wake->data = r->connection; /* as the debug log of timers expects */
            wake->log = r->connection->log;
            context->waiting_since = ngx_current_msec;
            /* nginx ends a request as soon as it has started the error page of a filter. */
            if (r == r->main && !r->filter_finalize) {
                ngx_post_event(wake, &ngx_posted_events);
                return NGX_AGAIN;
            }
        }
        ngx_int_t outcome = take_look(r, context, source);
        if (outcome != NGX_OK)
            return outcome;
    }
    context->look = source->latest;
    context->look->holders++;
    return NGX_OK;
}
