/* Who the user is: a name counts only if what could have checked it did. */

#include "gate.h"

gate_context *gate_context_of(ngx_http_request_t *r)
{
    gate_context *context = ngx_http_get_module_ctx(r, ngx_http_authz_gate_module);
    if (!context) {
        context = ngx_pcalloc(r->pool, sizeof *context);
        ngx_http_set_ctx(r, context, ngx_http_authz_gate_module);
    }
    return context;
}

/* A rejection outlives the context, as the variables of auth_request_set do. So it is marked by a
 * cleanup in the request's pool, which does nothing. */
static void rejection(void *data)
{
    (void)data;
}

static bool was_rejected(const ngx_http_request_t *r)
{
    for (const ngx_pool_cleanup_t *mark = r->pool->cleanup; mark; mark = mark->next)
        if (mark->handler == rejection && mark->data == r)
            return true;
    return false;
}

/* Runs one of the access phase's handlers, and notes what it said. */
ngx_int_t gate_watch(ngx_http_request_t *r)
{
    const gate_main *gate = gate_main_of(r);
    ngx_http_handler_pt handler = gate->watched[r->phase_handler];
    bool is_guarded = gate_location_of(r)->source != NULL;
    ngx_int_t status = handler(r);
    /* After NGX_DONE the request may be gone, or in another location. */
    if (status == NGX_DECLINED || status == NGX_DONE)
        return status;
    gate_context *context = gate_context_of(r);
    if (!context)
        return NGX_HTTP_INTERNAL_SERVER_ERROR;

    bool is_address = handler == gate->by_address, is_password = handler == gate->by_password;
    bool is_service = handler == gate->by_service;
    context->is_asking_service = is_service && status == NGX_AGAIN;
    if (status == NGX_HTTP_UNAUTHORIZED || status == NGX_HTTP_FORBIDDEN) {
        context->is_challenged |= status == NGX_HTTP_UNAUTHORIZED;
        context->is_forbidden |= status == NGX_HTTP_FORBIDDEN;
        context->has_wrong_password |= is_password && r->headers_in.user.len > 0;
        if (!is_address && !is_password) {
            ngx_pool_cleanup_t *mark = ngx_pool_cleanup_add(r->pool, 0);
            if (!mark)
                return NGX_HTTP_INTERNAL_SERVER_ERROR;
            mark->handler = rejection;
            mark->data = r;
        }
    }
    if (status != NGX_OK || !is_guarded)
        return status;
    context->is_admitted = 1;
    context->is_vouched |= !is_address;
    context->has_right_password |= is_password;
    /* Under `satisfy any`, an `allow` would end the phase before anyone could sign in. */
    return is_password || is_service ? NGX_OK : NGX_DECLINED;
}

static bool certificate_is(ngx_http_request_t *r, const char *outcome)
{
    static ngx_str_t name = ngx_string("ssl_client_verify");
#if (NGX_SSL || NGX_COMPAT)
    if (!r->connection->ssl)
        return false;
#endif
    ngx_http_variable_value_t *value =
        ngx_http_get_variable(r, &name, ngx_hash_key(name.data, name.len));
    size_t length = ngx_strlen(outcome);
    return value && !value->not_found && value->len >= length &&
           ngx_strncmp(value->data, outcome, length) == 0;
}

/* Call it once the variable has been evaluated: nginx parses the Authorization header on demand,
 * so `headers_in.user` then shows whether the name can have come from there. */
static bool name_counts(ngx_http_request_t *r, const gate_context *context)
{
    if (gate_location_of(r)->user == gate_main_of(r)->remote_user)
        return context->has_right_password;
    if (context->has_wrong_password || certificate_is(r, "FAILED"))
        return false;
    if (context->is_vouched)
        return true;
    if (was_rejected(r) || r->headers_in.user.len > 0)
        return false;
    return !context->is_challenged || certificate_is(r, "SUCCESS");
}

ngx_int_t gate_identify(ngx_http_request_t *r, gate_context *context)
{
    const gate_location *location = gate_location_of(r);
    if (context->is_identified || location->user == GATE_NOBODY)
        return NGX_OK;
    if (r != r->main) {
        /* A subrequest has no access phase, so nothing could check a name of its own. */
        const gate_context *top = gate_context_of(r->main);
        if (!top)
            return NGX_ERROR;
        context->user = top->user;
        context->groups = top->groups;
    } else {
        ngx_http_variable_value_t *name = ngx_http_get_flushed_variable(r, location->user);
        if (!name)
            return NGX_ERROR;
        if (!name->not_found && name->len > 0 && name_counts(r, context)) {
            context->user = (ngx_str_t){name->len, name->data};
            if (location->groups &&
                ngx_http_complex_value(r, location->groups, &context->groups) != NGX_OK)
                return NGX_ERROR;
        }
    }
    context->is_identified = 1;
    return NGX_OK;
}
