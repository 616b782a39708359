/* srcache sends a cached page from within the access phase, before the gate's own turn. */

#include "gate.h"

#include <dlfcn.h>

static const void *object_of(const void *address)
{
    Dl_info found;
    return dladdr(address, &found) ? found.dli_fbase : NULL;
}

/* Its handler is the one that lies in its shared object. NULL if it is not loaded from one. */
ngx_http_handler_pt gate_find_srcache(ngx_conf_t *cf)
{
    const ngx_module_t *module = gate_find_module(cf, "ngx_http_srcache_filter_module");
    if (!module || object_of(module) == object_of(&ngx_http_core_module))
        return NULL;
    ngx_http_core_main_conf_t *core = ngx_http_conf_get_module_main_conf(cf, ngx_http_core_module);
    const ngx_array_t *phase = &core->phases[NGX_HTTP_ACCESS_PHASE].handlers;
    ngx_http_handler_pt *handlers = phase->elts;
    for (ngx_uint_t i = 0; i < phase->nelts; i++)
        if (object_of(handlers[i]) == object_of(module))
            return handlers[i];
    return NULL;
}

/* NGX_OK if srcache's step may run, NGX_DECLINED to pass over it, or NGX_AGAIN to wait. */
ngx_int_t gate_clear_srcache(ngx_http_request_t *r, const ngx_http_phase_handler_t *step)
{
    if (r != r->main || !gate_location_of(r)->source)
        return NGX_OK;
    /* The step before `next` is the one that closes the access phase. */
    ngx_uint_t later = step->next - 2 - r->phase_handler;
    if (later > 0) {
        /* Ahead of nginx's own handlers, all that it does is move itself to the end. If Lua has
         * since moved behind it, the user is not known yet. */
        const gate_main *gate = gate_main_of(r);
        for (ngx_uint_t i = 1; i <= later; i++)
            if (step[i].handler == gate->by_password || step[i].handler == gate->by_address)
                return NGX_OK;
        return NGX_DECLINED;
    }
    gate_context *context = gate_context_of(r);
    ngx_int_t status = context ? gate_judge(r, context) : NGX_ERROR;
    if (status == NGX_AGAIN)
        return NGX_AGAIN;
    /* A cached listing was filtered for someone else. */
    return status == NGX_DECLINED && !context->listing_count ? NGX_OK : NGX_DECLINED;
}
