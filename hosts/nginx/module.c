/* The module, and its places in nginx's phases.
 *
 * The gate decides in the precontent phase: `satisfy any` cannot skip that phase, subrequests pass
 * through it, and try_files changes the URI in it. */

#include "gate.h"

static void show_challenge(ngx_http_request_t *r)
{
    ngx_table_elt_t *header = r->headers_out.www_authenticate;
    if (header)
        header->hash = 1;
}

static ngx_int_t guard(ngx_http_request_t *r)
{
    if (!gate_location_of(r)->source)
        return NGX_DECLINED;
    gate_context *context = gate_context_of(r), *top = gate_context_of(r->main);
    if (!context || !top)
        return NGX_HTTP_INTERNAL_SERVER_ERROR;
    /* auth_request's own subrequest comes before there is a user, and its body goes nowhere. */
    if (r != r->main && top->is_asking_service && r->header_only)
        return NGX_DECLINED;
    ngx_int_t status = gate_judge(r, context);
    if (status == NGX_HTTP_UNAUTHORIZED)
        show_challenge(r);
    return status;
}

/* The last access handler. Under `satisfy any` it lets a visitor who has not signed in go on. */
static ngx_int_t waive_challenge(ngx_http_request_t *r)
{
    if (!r->access_code || !gate_location_of(r)->source)
        return NGX_DECLINED;
    gate_context *context = gate_context_of(r);
    if (!context)
        return NGX_HTTP_INTERNAL_SERVER_ERROR;
    if (context->is_forbidden && !context->is_admitted)
        return NGX_DECLINED;
    /* nginx sends a 401 itself, after auth_delay. Any other denial is for `guard` to send. */
    return gate_judge(r, context) == NGX_HTTP_UNAUTHORIZED ? NGX_DECLINED : NGX_OK;
}

static ngx_module_t *find_module(ngx_conf_t *cf, const char *name)
{
    for (ngx_module_t **module = cf->cycle->modules; *module; module++)
        if (ngx_strcmp((*module)->name, name) == 0)
            return *module;
    return NULL;
}

/* nginx exports no access handler, so have the module register it again, and take that back. */
static ngx_int_t find_handler(ngx_conf_t *cf, ngx_array_t *handlers, const char *name,
                              ngx_http_handler_pt *handler)
{
    ngx_module_t *module = find_module(cf, name);
    if (!module)
        return NGX_OK;
    ngx_uint_t count = handlers->nelts;
    ngx_http_module_t *hooks = module->ctx;
    if (!hooks->postconfiguration || hooks->postconfiguration(cf) != NGX_OK ||
        handlers->nelts != count + 1) {
        ngx_log_error(NGX_LOG_EMERG, cf->log, 0, "authz_gate cannot follow %s", name);
        return NGX_ERROR;
    }
    *handler = ((ngx_http_handler_pt *)handlers->elts)[--handlers->nelts];
    return NGX_OK;
}

/* A phase runs its handlers from the end of the array. */
static ngx_int_t run_first(ngx_array_t *handlers, ngx_http_handler_pt handler)
{
    ngx_http_handler_pt *slot = ngx_array_push(handlers);
    if (!slot)
        return NGX_ERROR;
    *slot = handler;
    return NGX_OK;
}

static ngx_int_t run_last(ngx_array_t *handlers, ngx_http_handler_pt handler)
{
    if (!ngx_array_push(handlers))
        return NGX_ERROR;
    ngx_http_handler_pt *all = handlers->elts;
    ngx_memmove(all + 1, all, (handlers->nelts - 1) * sizeof *all);
    all[0] = handler;
    return NGX_OK;
}

static ngx_int_t add_handlers(ngx_conf_t *cf)
{
    gate_main *gate = ngx_http_conf_get_module_main_conf(cf, ngx_http_authz_gate_module);
    ngx_http_core_main_conf_t *core = ngx_http_conf_get_module_main_conf(cf, ngx_http_core_module);
    ngx_array_t *access = &core->phases[NGX_HTTP_ACCESS_PHASE].handlers;
    ngx_array_t *precontent = &core->phases[NGX_HTTP_PRECONTENT_PHASE].handlers;
    if (!gate->cache)
        return NGX_OK;
    gate->gzip_static = find_module(cf, "ngx_http_gzip_static_module");
    /* `guard` runs before mirror and try_files act on a request, and again on what they leave. */
    bool has_failed = find_handler(cf, access, "ngx_http_access_module", &gate->by_address) ||
                      find_handler(cf, access, "ngx_http_auth_basic_module", &gate->by_password) ||
                      find_handler(cf, access, "ngx_http_auth_request_module", &gate->by_service) ||
                      run_last(access, waive_challenge) || run_first(precontent, guard) ||
                      run_last(precontent, guard);
    return has_failed ? NGX_ERROR : NGX_OK;
}

/* nginx keeps no record of which module let a request in, so gate_watch stands in for each. */
static ngx_int_t watch_access_phase(ngx_cycle_t *cycle)
{
    gate_main *gate = ngx_http_cycle_get_module_main_conf(cycle, ngx_http_authz_gate_module);
    if (!gate || !gate->cache)
        return NGX_OK;
    ngx_http_core_main_conf_t *core =
        ngx_http_cycle_get_module_main_conf(cycle, ngx_http_core_module);
    ngx_http_phase_handler_t *steps = core->phase_engine.handlers;
    size_t count = 0;
    while (steps[count].checker)
        count++;
    gate->watched = ngx_pcalloc(cycle->pool, count * sizeof *gate->watched);
    if (!gate->watched)
        return NGX_ERROR;
    for (size_t i = 0; i < count; i++) {
        if (steps[i].checker == ngx_http_core_access_phase && steps[i].handler != waive_challenge) {
            gate->watched[i] = steps[i].handler;
            steps[i].handler = gate_watch;
        }
    }
    return NGX_OK;
}

static void *create_main(ngx_conf_t *cf)
{
    return ngx_pcalloc(cf->pool, sizeof(gate_main));
}

static ngx_http_module_t hooks = {
    .preconfiguration = gate_add_variables,
    .postconfiguration = add_handlers,
    .create_main_conf = create_main,
    .create_loc_conf = gate_create_location,
    .merge_loc_conf = gate_merge_location,
};

ngx_module_t ngx_http_authz_gate_module = {
    NGX_MODULE_V1,
    .ctx = &hooks,
    .commands = gate_directives,
    .type = NGX_HTTP_MODULE,
    .init_module = watch_access_phase,
};
