/* Reading variables without a trace.
 *
 * nginx keeps a map's first value for the whole request, and a map's regular expression overwrites
 * captures. Either would change what `alias` or `proxy_pass` serves. So the gate works on a copy. */

#include "gate.h"

static ngx_array_t *all_variables(ngx_http_request_t *r)
{
    ngx_http_core_main_conf_t *core = ngx_http_get_module_main_conf(r, ngx_http_core_module);
    return &core->variables;
}

static ngx_http_variable_value_t *copy_of(ngx_http_request_t *r,
                                          const ngx_http_variable_value_t *values)
{
    size_t size = all_variables(r)->nelts * sizeof *values;
    ngx_http_variable_value_t *copy = ngx_palloc(r->pool, size);
    return copy ? memcpy(copy, values, size) : NULL;
}

/* Until gate_put_back, the request has a copy of `from` for its variables. */
ngx_int_t gate_set_aside(ngx_http_request_t *r, const ngx_http_variable_value_t *from,
                         gate_kept *kept)
{
    ngx_http_variable_value_t *copy = copy_of(r, from);
    if (!copy)
        return NGX_ERROR;
    kept->variables = r->variables;
    r->variables = copy;
#if (NGX_PCRE)
    kept->captures = r->captures;
    kept->capture_count = r->ncaptures;
    kept->captured_text = r->captures_data;
    kept->shares_captures = r->realloc_captures;
    r->realloc_captures = 1;
#endif
    return NGX_OK;
}

void gate_put_back(ngx_http_request_t *r, const gate_kept *kept)
{
    r->variables = kept->variables;
#if (NGX_PCRE)
    r->captures = kept->captures;
    r->ncaptures = kept->capture_count;
    r->captures_data = kept->captured_text;
    r->realloc_captures = kept->shares_captures;
#endif
}

/* Whether it is a map or the like, and not a capture or a variable of `set` or auth_request_set. */
static bool is_computed(ngx_http_request_t *r, ngx_uint_t index)
{
    const ngx_http_variable_t *variable = (ngx_http_variable_t *)all_variables(r)->elts + index;
    ngx_uint_t kind = variable->flags & (NGX_HTTP_VAR_CHANGEABLE | NGX_HTTP_VAR_WEAK);
    /* `set` gives its variables a handler that says "", with their own index for data. */
    if (kind != NGX_HTTP_VAR_CHANGEABLE || variable->data == index)
        return false;
    ngx_http_variable_value_t value = {0};
    return variable->get_handler(r, &value, variable->data) == NGX_OK && !value.not_found;
}

/* The request's variables, less those that nginx may have computed for an earlier URI. They are
 * `r->variables` itself if there are none such, and NULL without memory. */
ngx_http_variable_value_t *gate_without_maps(ngx_http_request_t *r)
{
    ngx_http_variable_value_t *fresh = copy_of(r, r->variables);
    gate_kept kept;
    if (!fresh || gate_set_aside(r, fresh, &kept) != NGX_OK)
        return NULL;
    bool differs = false;
    for (ngx_uint_t i = 0; i < all_variables(r)->nelts; i++) {
        if (fresh[i].valid && !fresh[i].no_cacheable && is_computed(r, i)) {
            fresh[i].valid = 0;
            differs = true;
        }
    }
    gate_put_back(r, &kept);
    return differs ? fresh : r->variables;
}

ngx_int_t gate_evaluate(ngx_http_request_t *r, const ngx_http_variable_value_t *from,
                        ngx_http_complex_value_t *value, ngx_str_t *text)
{
    gate_kept kept;
    if (gate_set_aside(r, from, &kept) != NGX_OK)
        return NGX_ERROR;
    ngx_int_t outcome = ngx_http_complex_value(r, value, text);
    gate_put_back(r, &kept);
    return outcome;
}
