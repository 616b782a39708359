/* gzip_static sends `a.gz` for `a`, as brotli_static does `a.br`, and tells no other module. Their
 * settings are private, but each one's directive says where its mode is kept. */

#include "gate.h"

static const struct {
    const char *module, *directive;
    ngx_str_t suffix;
} known[GATE_PACKERS] = {
    {"ngx_http_gzip_static_module", "gzip_static", ngx_string(".gz")},
    {"ngx_http_brotli_static_module", "brotli_static", ngx_string(".br")},
};

static bool find_value(const ngx_conf_enum_t *choice, const char *name, ngx_uint_t *value)
{
    while (choice->name.len && ngx_strcmp(choice->name.data, name) != 0)
        choice++;
    *value = choice->value;
    return choice->name.len > 0;
}

ngx_int_t gate_find_packers(ngx_conf_t *cf, gate_packer found[GATE_PACKERS])
{
    for (size_t i = 0; i < GATE_PACKERS; i++) {
        ngx_module_t *module = gate_find_module(cf, known[i].module);
        if (!module)
            continue;
        const ngx_command_t *command = module->commands;
        found[i] = (gate_packer){module, gate_span(known[i].suffix), .offset = command->offset};
        if (ngx_strcmp(command->name.data, known[i].directive) != 0 ||
            command->set != ngx_conf_set_enum_slot || command->conf != NGX_HTTP_LOC_CONF_OFFSET ||
            !find_value(command->post, "off", &found[i].off) ||
            !find_value(command->post, "on", &found[i].on)) {
            ngx_log_error(NGX_LOG_EMERG, cf->log, 0, "authz_gate cannot follow this nginx's %s",
                          known[i].directive);
            return NGX_ERROR;
        }
    }
    return NGX_OK;
}

static ngx_uint_t mode(ngx_http_request_t *r, const gate_packer *packer)
{
    return *(ngx_uint_t *)((char *)r->loc_conf[packer->module->ctx_index] + packer->offset);
}

/* The next one after `last` that is at work in the request's location. NULL gives the first. */
const gate_packer *gate_next_packer(ngx_http_request_t *r, const gate_packer *last)
{
    const gate_packer *all = gate_main_of(r)->packers;
    for (const gate_packer *it = last ? last + 1 : all; it < all + GATE_PACKERS; it++)
        if (it->module && mode(r, it) != it->off)
            return it;
    return NULL;
}

/* Has the plain file sent. False in the mode `always`, where nothing can. */
bool gate_bar_packer(ngx_http_request_t *r, const gate_packer *packer)
{
    if (mode(r, packer) != packer->on)
        return false;
#if (NGX_HTTP_GZIP)
    r->headers_in.accept_encoding = NULL;
#endif
    return true;
}
