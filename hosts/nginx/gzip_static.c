/* gzip_static sends `a.gz` for `a`, and tells no other module. Its settings are private, but its
 * directive says where the mode is kept. */

#include "gate.h"

static bool find_value(const ngx_conf_enum_t *choice, const char *name, ngx_uint_t *value)
{
    while (choice->name.len && ngx_strcmp(choice->name.data, name) != 0)
        choice++;
    *value = choice->value;
    return choice->name.len > 0;
}

ngx_int_t gate_find_gzip_static(ngx_conf_t *cf, gate_gzip_static *found)
{
    found->module = gate_find_module(cf, "ngx_http_gzip_static_module");
    if (!found->module)
        return NGX_OK;
    const ngx_command_t *command = found->module->commands;
    found->offset = command->offset;
    if (ngx_strcmp(command->name.data, "gzip_static") == 0 &&
        command->set == ngx_conf_set_enum_slot && command->conf == NGX_HTTP_LOC_CONF_OFFSET &&
        find_value(command->post, "off", &found->off) &&
        find_value(command->post, "on", &found->on))
        return NGX_OK;
    ngx_log_error(NGX_LOG_EMERG, cf->log, 0, "authz_gate cannot follow this nginx's gzip_static");
    return NGX_ERROR;
}

static ngx_uint_t mode(ngx_http_request_t *r, const gate_gzip_static *gzip)
{
    return *(ngx_uint_t *)((char *)r->loc_conf[gzip->module->ctx_index] + gzip->offset);
}

authz_span gate_suffix(ngx_http_request_t *r)
{
    const gate_gzip_static *gzip = &gate_main_of(r)->gzip_static;
    bool is_on = gzip->module && mode(r, gzip) != gzip->off;
    return is_on ? gate_span((ngx_str_t)ngx_string(".gz")) : (authz_span){0};
}

/* Has the plain file sent. False under `gzip_static always`, where nothing can. */
bool gate_bar_suffix(ngx_http_request_t *r)
{
    const gate_gzip_static *gzip = &gate_main_of(r)->gzip_static;
    if (mode(r, gzip) != gzip->on)
        return false;
#if (NGX_HTTP_GZIP)
    r->headers_in.accept_encoding = NULL;
#endif
    return true;
}
