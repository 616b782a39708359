/* The gate's state for a request.
 *
 * nginx forgets a module's context on an internal redirect. So each is also the data of a cleanup
 * in the request's pool, where the next one and the variables find it. */

#include "gate.h"

void gate_drop_listings(gate_context *context)
{
    while (context->listing_count > 0)
        authz_listing_free(context->listings[--context->listing_count]);
}

static void end_context(void *data)
{
    gate_context *context = data;
    if (context->wake.timer_set)
        ngx_del_timer(&context->wake);
    if (context->wake.posted) {
        ngx_delete_posted_event(&context->wake);
    }
    gate_drop_listings(context);
    gate_release(context->look);
}

static gate_context *latest_of(const ngx_http_request_t *r)
{
    for (const ngx_pool_cleanup_t *cleanup = r->pool->cleanup; cleanup; cleanup = cleanup->next)
        if (cleanup->handler == end_context && ((gate_context *)cleanup->data)->request == r)
            return cleanup->data;
    return NULL;
}

/* The main request's, in this location or an earlier one. NULL if there is none. */
gate_context *gate_latest_context(const ngx_http_request_t *r)
{
    return latest_of(r->main);
}

gate_context *gate_context_of(ngx_http_request_t *r)
{
    gate_context *context = ngx_http_get_module_ctx(r, ngx_http_authz_gate_module);
    if (context)
        return context;
    const gate_context *earlier = gate_latest_context(r);
    ngx_pool_cleanup_t *cleanup = ngx_pool_cleanup_add(r->pool, sizeof *context);
    if (!cleanup)
        return NULL;
    context = cleanup->data;
    ngx_memzero(context, sizeof *context);
    context->request = r;
    context->previous = latest_of(r);
    if (earlier)
        context->visit = earlier->visit;
    else
        context->visit.arrival = gate_main_of(r)->looks;
    cleanup->handler = end_context;
    ngx_http_set_ctx(r, context, ngx_http_authz_gate_module);
    return context;
}
